import type { ComponentChildren, JSX } from "preact";
import type { Rows } from "../../api.js";
import { capitalized } from "../format.js";
import { Scroller } from "./layout.js";

export interface GridColumn<Row> {
  readonly title: ComponentChildren;
  readonly cell: (row: Row) => ComponentChildren;
  /** `number` is aligned to the right, `text` wraps, and `minor` gives way on a narrow screen. */
  readonly is?: string;
}

export function Grid<Row>(props: {
  label: string;
  rows: readonly Row[];
  columns: readonly GridColumn<Row>[];
}): JSX.Element {
  const { label, rows, columns } = props;
  return (
    <Scroller label={label}>
      <table>
        <thead>
          <tr>
            {columns.map(({ title, is }) => (
              <th scope="col" class={is}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {columns.map(({ cell, is }) => (
                <td class={is}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}

const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/;

export function Value({ of }: { of: string | null | undefined }): JSX.Element {
  return of === null || of === undefined ? <i class="muted">null</i> : <span class="value">{of}</span>;
}

/** `plain` leaves out the columns' types. */
export function RowsGrid(props: { label: string; of: Rows; plain?: boolean }): JSX.Element {
  const {
    label,
    plain,
    of: { columns, rows },
  } = props;
  return (
    <Grid
      label={label}
      rows={rows}
      columns={columns.map(({ name, type }, at) => ({
        title: plain ? (
          capitalized(name)
        ) : (
          <>
            <span class="column-name">{name}</span>
            <small>{type}</small>
          </>
        ),
        is: NUMERIC.test(type) ? "number" : undefined,
        cell: (row: Rows["rows"][number]) => <Value of={row[at]} />,
      }))}
    />
  );
}
