import { bind } from "../values/patterns.js";

const JULIAN_DAY_OF_1970 = 2_440_588;

/** SQL over the twelve bytes of an INT96: the nanosecond of the day and then the Julian day, each little-endian. */
function parts(bytes: string, body: (time: string, nanoseconds: string) => string): string {
  const reversed = String.raw`regexp_replace(hex(${bytes}), '(..)(..)(..)(..)(..)(..)(..)(..)', '\8\7\6\5\4\3\2\1', 'g')`;
  const day = String.raw`('0x' || regexp_replace(right(nibbles, 8), '(..)(..)(..)(..)', '\4\3\2\1'))::BIGINT`;
  const nanosecond = "('0x' || left(nibbles, 16))::BIGINT";
  const time = `make_timestamp((${day} - ${JULIAN_DAY_OF_1970}) * 86400000000 + ${nanosecond} // 1000)`;
  return bind("nibbles", reversed, body(time, `(${nanosecond} % 1000)`));
}

/** Cut to microseconds. `onCut` is SQL that is true, and is worked out for each time that this changes. */
export function int96Time(bytes: string, onCut: string): string {
  return parts(bytes, (time, nanoseconds) => `if(if(${nanoseconds} > 0, ${onCut}, true), ${time}, NULL)`);
}

export function int96Text(bytes: string): string {
  return parts(
    bytes,
    (time, nanoseconds) =>
      `if(${nanoseconds} > 0, strftime(${time}, '%Y-%m-%d %H:%M:%S.%f') || lpad(${nanoseconds}::VARCHAR, 3, '0'), ${time}::VARCHAR)`,
  );
}
