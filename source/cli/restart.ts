import {randomUUID} from 'node:crypto';
import {realpathSync} from 'node:fs';
import {count} from '../base/describe.js';
import {DONE} from '../checkpoint/ledger.js';
import {rewrite} from '../checkpoint/rewrite.js';
import {slotsWhere} from '../checkpoint/view.js';
import {whileWriting} from '../checkpoint/while-writing.js';
import type {Backing} from '../checkpoint/log.js';
import {backingFor} from '../jobs/backing.js';
import {say} from './console.js';
import {freeName, keepFile} from './keep-file.js';
import {retyped} from './retype.js';

/** Clears a checkpoint, once its results are in another file. `fallback` names that file for a store that is none. */
export async function restart(backing: Backing, fallback: string): Promise<void> {
  if (backing.isAbsent?.()) return;
  await whileWriting(backing, async (checkpoint) => {
    let results = 0;
    for (const slots = slotsWhere(checkpoint.ledger, DONE); !slots.next().done;) results++;
    // Steps are paid for too, and so is a provider's batch that is still out.
    if (results > 0 || !checkpoint.ledger.steps.ids().next().done) {
      const isFile = backing.isAbsent !== undefined;
      const copy = freeName(`${isFile ? backing.name : fallback}.before-restart`);
      if (isFile) keepFile(realpathSync(backing.name), copy);
      else await whileWriting(backingFor(copy, undefined), ({log}) => rewrite(checkpoint, {log}));
      say(
        `Starting over. The ${count(results, 'saved result is', 'saved results are')} kept in ${copy}.`,
        `To go back to them: ${retyped({'--restart': false, '--job': false, '--checkpoint': copy})}`,
      );
    }
    await checkpoint.log.replace([], randomUUID());
  });
}
