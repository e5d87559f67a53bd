/** A 32-bit hash that is quick, and no defence against tampering. To go on from an earlier hash, pass it as `start`. */
export function hashText(text: string, start = 0): number {
  let hash = start;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) >>> 0;
  return hash;
}
