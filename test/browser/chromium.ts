import {existsSync, mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {delimiter, join} from 'node:path';
import {chromium, type BrowserContext} from 'playwright-core';
import type {Test} from 'tap';
import {build, createLogger, preview, type InlineConfig} from 'vite';

export function scratchFolder(t: Test): string {
  const folder = mkdtempSync(join(tmpdir(), 'checkpointed-browser-'));
  t.teardown(() => rmSync(folder, {recursive: true, force: true}));
  return folder;
}

/** Builds a page with Vite, which must have nothing to warn of, and gives its address on loopback. */
export async function serve(t: Test, config: InlineConfig): Promise<string> {
  const warnings: string[] = [];
  const note = (message: string): void => void warnings.push(message);
  const settings: InlineConfig = {
    ...config,
    configFile: false,
    logLevel: 'warn',
    customLogger: {...createLogger('warn'), warn: note, warnOnce: note},
    build: {...config.build, outDir: scratchFolder(t), emptyOutDir: true},
    preview: {host: '127.0.0.1', port: 0},
  };
  await build(settings);
  t.strictSame(warnings, [], 'Vite has no warning');
  const server = await preview(settings);
  t.teardown(() => server.close());
  return server.resolvedUrls!.local[0];
}

/** The browser in `CHROMIUM`, or on the path. `profile` is the folder that keeps its storage. */
export async function launch(t: Test, profile: string): Promise<BrowserContext> {
  const onPath = process.env.PATH!.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('Install chromium, or set CHROMIUM to its path.');
  const browser = await chromium.launchPersistentContext(profile, {
    executablePath,
    viewport: {width: 720, height: 380},
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  t.teardown(() => browser.close());
  return browser;
}
