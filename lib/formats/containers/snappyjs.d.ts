declare module "snappyjs" {
  const snappy: { uncompress(packed: Buffer, mostBytes: number): Buffer };
  export default snappy;
}
