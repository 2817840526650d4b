import {digest} from './canonical.js';

/** The same for the same name. It is shaped as a version 4 UUID, which some services insist on. */
export function uuidOf(name: string): string {
  const hex = digest(name);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
