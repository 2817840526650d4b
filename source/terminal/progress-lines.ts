import {describeUsage} from '../base/describe.js';
import type {Progress, Watcher} from '../engine/progress.js';

const LINE_INTERVAL_MS = 5000;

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
export function partsOf(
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

/** Writes a plain line now and then, for where no bar can be redrawn. */
export function progressLines(write: (line: string) => void): Watcher {
  let writtenAt = -Infinity;
  let wasPaused = false;
  return (progress, isFinal) => {
    const isPaused = progress.pausedFor !== undefined;
    const sinceLast = performance.now() - writtenAt;
    if (!isFinal && sinceLast < LINE_INTERVAL_MS && (!isPaused || wasPaused)) return;
    writtenAt = performance.now();
    wasPaused = isPaused;
    write(
      partsOf(progress, isFinal)
        .map(({text}) => text)
        .join('  '),
    );
  };
}
