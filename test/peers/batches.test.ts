// Both providers' SDKs against loopback batch services. Needs the build, and `npm ci` in this folder.
import './batches/anthropic.test.js';
import './batches/aimock.test.js';
import './batches/kills.test.js';
