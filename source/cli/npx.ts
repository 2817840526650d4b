import {readFileSync} from 'node:fs';

const POLL_MS = 200;

/** npx starts the command through a shell, which passes on no signal. A job would outlive a `kill`, and keep paying. */
export function onNpxEnd(listener: () => void): void {
  const {npm_lifecycle_event: event, npm_lifecycle_script: script = ''} = process.env;
  if (event !== 'npx' || !/^\W?checkpointed\b/.test(script)) return;
  const npx = launcher();
  const timer = setInterval(() => {
    if (launcher() === npx) return;
    clearInterval(timer);
    listener();
  }, POLL_MS).unref();
}

/** The parent, or the parent's own if that is a shell. A process whose parent ends is given another. */
function launcher(): number {
  try {
    const stat = readFileSync(`/proc/${process.ppid}/stat`, 'latin1');
    return Number(/^\d+ \((?:ba|da|a)?sh\) \S (\d+)/.exec(stat)?.[1] ?? process.ppid);
  } catch {
    return process.ppid;
  }
}
