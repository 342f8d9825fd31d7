import type { JSX } from "preact";
import type { Explanation } from "../../../launch/explanation.js";
import type { FilledForm } from "../../api.js";
import { formatSeconds, formatUsd } from "../format.js";
import { useResource } from "../server.js";
import { Facts } from "../ui/layout.js";
import { Loaded, Loading } from "../ui/states.js";

/** What `shoal explain` says of a form. */
export function Estimate({ form }: { form?: FilledForm }): JSX.Element {
  const explanation = useResource<Explanation>(form && "/explain", { body: form, delay: 300 });
  if (!form) return <p class="muted">The job is planned, and its cost modelled, once the form is filled in.</p>;
  if (explanation.loading) return <Loading />;
  return (
    <Loaded from={explanation}>
      {({ stages, steps, outputs, estimatedCost, modelledSeconds }) => (
        <>
          <Facts
            of={[
              ["Cost on a stack", <strong>{formatUsd(estimatedCost.usd)}</strong>],
              ["Time on a stack", formatSeconds(modelledSeconds)],
              steps ? ["Steps", steps.length] : ["Stages", stages.length],
              ["Writes", outputs.map(({ table, mode }) => `${table} (${mode})`).join(", ") || "nothing new"],
            ]}
          />
          <small class="muted">
            Modelled, not measured, at list prices of {estimatedCost.pricesAsOf}, and without what the job's own code
            takes.
          </small>
        </>
      )}
    </Loaded>
  );
}
