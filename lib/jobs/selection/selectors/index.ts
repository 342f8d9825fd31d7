export { demois } from "./demois.js";
export { lshis } from "./lshis.js";
export { none } from "./none.js";
