/** MurmurHash3's finaliser: a one-to-one scramble of 32 bits. */
function scramble(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

const stir = (state: number, number: number): number => scramble((state + 0x9e3779b9) ^ scramble(number));

/**
 * Random numbers in [0, 1) that depend only on the seed, their purpose and the whole numbers that they are drawn for,
 * such as a trial and a row. So it does not matter which task draws one, or when.
 */
export function lots(seed: number, purpose: string): (...numbers: number[]) => number {
  const start = [seed, Math.floor(seed / 2 ** 32), ...Buffer.from(purpose)].reduce(stir, 0);
  return (...numbers) => {
    let state = start;
    for (const number of numbers) state = stir(state, number);
    return (state >>> 0) / 2 ** 32;
  };
}
