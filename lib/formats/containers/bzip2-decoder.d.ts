/** The package's stream unpacks all that it holds at once. Its decoder can be asked for one block. */
declare module "unbzip2-stream/lib/bzip2.js" {
  /** With null, moves on to a whole byte. */
  type Bits = (count: number | null) => number;

  const decoder: {
    /** Gives the size of a block, in hundreds of thousands. */
    header(bits: Bits): number;
    /** Gives the stream's checksum so far, or null at its end. */
    decompress(
      bits: Bits,
      emit: (byte: number) => void,
      room: Int32Array,
      size: number,
      checksum: number,
    ): number | null;
  };
  export default decoder;
}
