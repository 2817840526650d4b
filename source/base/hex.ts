/** The 32 bits that eight lower-case hex digits spell, as a signed integer. Several times quicker than `parseInt`. */
export function hexWordAt(text: string, start: number): number {
  let word = 0;
  for (let place = start; place < start + 8; place++) {
    const code = text.charCodeAt(place);
    word = (word << 4) | ((code & 15) + (code >> 6) * 9);
  }
  return word;
}
