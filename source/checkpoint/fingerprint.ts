import {canonical, digest} from '../values/canonical.js';

/** Makes the fingerprints of one run. They are part of the stored format. */
export class Fingerprinter {
  /**
   * @param scope The digest of `args` and `version`, or nothing without them.
   * @param labelsCount False with `key` or `dedupe`.
   */
  constructor(
    readonly scope: string,
    readonly labelsCount: boolean,
    readonly byIdentity: boolean,
  ) {}

  static scopeOf(args: unknown, version: unknown, byIdentity: boolean): string {
    return args === undefined && version === undefined ? '' : `=${digest(canonical({args, version}, byIdentity))}`;
  }

  /** `text` is the canonical text of the value or key. */
  keyOf(text: string, index: unknown, labelsCount = this.labelsCount): string {
    const label = labelsCount && typeof index !== 'number' ? `:${canonical(index, this.byIdentity)}` : '';
    return digest(this.scope + label + text).slice(0, 32);
  }
}
