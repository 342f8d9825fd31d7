/** kernels/distance.ts, as the build compiles it. */
declare const bytes: Uint8Array;
export default bytes;
