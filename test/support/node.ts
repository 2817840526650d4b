/** The command for Node as a user runs it. tap puts its loaders in every child's NODE_OPTIONS, whatever `env` says. */
export const PLAIN_NODE: string[] = [
  ...(process.platform === 'win32' ? [] : ['env', '-u', 'NODE_OPTIONS', '-u', 'NODE_EXTRA_CA_CERTS']),
  process.execPath,
];
