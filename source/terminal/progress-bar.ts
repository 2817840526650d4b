import type {Progress, Watcher} from '../engine/progress.js';
import {partsOf, progressLines} from './progress-lines.js';

const NARROWEST_BAR = 10;
const WIDEST_BAR = 40;

function barLine(progress: Progress, isFinal: boolean, width: number): string {
  let parts = partsOf(progress, isFinal);
  const joined = (): string => parts.map(({text}) => text).join('  ');
  for (let rank = 0; joined().length > width && parts.length > 1; rank++)
    parts = parts.filter((part) => part.rank > rank);
  const room = Math.min(WIDEST_BAR, width - joined().length - 1);
  if (progress.total === undefined || room < NARROWEST_BAR) return joined().slice(0, width);
  const filled = Math.floor(room * (progress.total === 0 ? 1 : progress.done / progress.total));
  return `${'█'.repeat(filled)}${'░'.repeat(room - filled)} ${joined()}`;
}

/** Redraws one line on a terminal, and writes a plain line now and then anywhere else. */
export function progressBar(stream: NodeJS.WriteStream = process.stderr): Watcher {
  if (stream.isTTY && process.env.TERM !== 'dumb') {
    const erase = (): void => void stream.write('\r\u001B[K');
    return (progress, isFinal) => {
      process.off('warning', erase);
      // Ahead of Node's own listener, which then prints the warning where the bar was.
      if (!isFinal) process.prependListener('warning', erase);
      // The last column stays empty, since some terminals wrap on reaching it.
      stream.write(`\r${barLine(progress, isFinal, (stream.columns || 80) - 1)}\u001B[K${isFinal ? '\n' : ''}`);
    };
  }
  return progressLines((line) => stream.write(`${line}\n`));
}
