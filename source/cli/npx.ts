import {readFileSync} from 'node:fs';

const POLL_MS = 200;

const {npm_lifecycle_event: event, npm_lifecycle_script: script = ''} = process.env;
const isUnderNpx = event === 'npx' && /^\W?checkpointed\b/.test(script);

/** How a command to type begins. Whoever came through npx has no `checkpointed` on their PATH. */
export const COMMAND = isUnderNpx ? 'npx --no-install checkpointed' : 'checkpointed';

/** npx starts the command through a shell, which passes on no signal. A job would outlive a `kill`, and keep paying. */
export function onNpxEnd(listener: () => void): void {
  if (!isUnderNpx) return;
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
