import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Choice, TableDetail } from "../../api.js";
import { capitalized } from "../format.js";
import { go, useLocation, withQuery } from "../location.js";
import { useResource } from "../server.js";
import { Drawing } from "../ui/drawing.js";
import { Empty, Loaded } from "../ui/states.js";

export function Picture({ table: { name, picture } }: { table: TableDetail }): JSX.Element {
  const { search, searchParams: query, pathname } = useLocation();
  const choices = useResource<Choice[]>(picture && `/tables/${name}/choices${search}`, { delay: 120 }).data ?? [];
  const svg = useResource<string>(picture && `/tables/${name}/picture${search}`, { delay: 120 });
  if (!picture)
    return (
      <Empty title="The table has no picture">
        A job declares one with <code>{"writeTable(name, { chart })"}</code>.
      </Empty>
    );

  // Later choices depend on this one, so they start afresh.
  const choose = (at: number, value: string): void => {
    const earlier = choices.slice(0, at).map(({ column, values }) => [column, query.get(column) ?? values[0]]);
    go(withQuery(pathname, Object.fromEntries([...earlier, [choices[at]?.column, value]])), { replace: true });
  };
  return (
    <>
      {choices.length > 0 && (
        <div class="filters">
          {choices.map((choice, at) => (
            <Chooser
              key={choice.column}
              choice={choice}
              chosen={query.get(choice.column)}
              choose={(value) => choose(at, value)}
            />
          ))}
        </div>
      )}
      <Loaded from={svg}>{(drawn) => <Drawing svg={drawn} title={picture} file={name} />}</Loaded>
    </>
  );
}

function Chooser(props: { choice: Choice; chosen: string | null; choose(value: string): void }): JSX.Element {
  const { choice, choose } = props;
  const { column, values } = choice;
  const value = props.chosen ?? values[0];
  const id = useId();
  const options = (): JSX.Element[] =>
    values.map((text) => (
      <option key={text} value={text}>
        {text}
      </option>
    ));
  const control = (): JSX.Element => {
    if (choice.more)
      return (
        <>
          <input
            id={id}
            list={`${id}-list`}
            defaultValue={value}
            onChange={({ currentTarget }) => choose(currentTarget.value)}
          />
          <datalist id={`${id}-list`}>{options()}</datalist>
        </>
      );
    if (!choice.isTime || values.length === 1)
      return (
        <select id={id} value={value} onChange={({ currentTarget }) => choose(currentTarget.value)}>
          {options()}
        </select>
      );
    return (
      <>
        <input
          id={id}
          type="range"
          max={values.length - 1}
          value={values.indexOf(value ?? "")}
          aria-valuetext={value}
          onInput={({ currentTarget }) => choose(values[currentTarget.valueAsNumber] ?? "")}
        />
        <output for={id}>{value}</output>
      </>
    );
  };
  return (
    <div class="chooser">
      <label for={id}>{capitalized(column.replaceAll("_", " "))}</label>
      {control()}
    </div>
  );
}
