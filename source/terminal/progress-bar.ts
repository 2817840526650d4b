import {describeUsage} from '../base/describe.js';
import type {Progress, Watcher} from '../engine/progress.js';

/** How often a plain line is written, where no bar can be redrawn. */
const LINE_INTERVAL_MS = 5000;
const NARROWEST_BAR = 10;
const WIDEST_BAR = 40;

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  const minutes = Math.floor(whole / 60);
  const pad = (part: number): string => String(part).padStart(2, '0');
  return minutes < 60 ? `${minutes}m${pad(whole % 60)}s` : `${Math.floor(minutes / 60)}h${pad(minutes % 60)}m`;
}

function speed(rate: number): string {
  if (rate > 0 && rate < 0.1) return `${(rate * 60).toFixed(1)}/min`;
  return `${rate.toFixed(rate < 100 ? 1 : 0)}/s`;
}

/** In the order shown. On a narrow terminal, the lowest ranks go first. */
function partsOf(
  {done, total, reused, failed, rate, eta, pausedFor, concurrency, usage}: Progress,
  isFinal: boolean,
): Array<{text: string; rank: number}> {
  const parts = [
    {text: total === undefined ? `${done} done` : `${done}/${total}`, rank: 6},
    {text: `${reused} reused`, rank: reused > 0 ? 2 : 0},
    {text: `${failed} failed`, rank: failed > 0 ? 4 : 0},
    {text: speed(rate), rank: 1},
  ];
  if (concurrency !== undefined)
    parts.push({text: `${Number(concurrency.toPrecision(concurrency < 10 ? 2 : 4))} at a time`, rank: 1});
  if (usage) parts.push({text: describeUsage(usage), rank: 2});
  if (eta !== undefined && !isFinal) parts.push({text: `ETA ${duration(eta)}`, rank: 3});
  if (pausedFor !== undefined) parts.push({text: `paused ${duration(pausedFor)}`, rank: 5});
  return parts;
}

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
  let writtenAt = -Infinity;
  let wasPaused = false;
  return (progress, isFinal) => {
    const isPaused = progress.pausedFor !== undefined;
    const sinceLast = performance.now() - writtenAt;
    if (!isFinal && sinceLast < LINE_INTERVAL_MS && (!isPaused || wasPaused)) return;
    writtenAt = performance.now();
    wasPaused = isPaused;
    stream.write(
      `${partsOf(progress, isFinal)
        .map(({text}) => text)
        .join('  ')}\n`,
    );
  };
}
