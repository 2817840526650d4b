// Tests import tap's ES modules, and require('tap') would load its CommonJS copy.
import 'tap';
