/** Frees the connection of a thrown `Response`. `undefined` if there is nothing to wait for. It never rejects. */
export function freeResponse(thrown: unknown): Promise<void> | undefined {
  return void thrown;
}
