/*! Includes Preact: MIT License, Copyright (c) 2015-present Jason Miller */
import { type JSX, render } from "preact";
import { BatteriesPage } from "./experiments/batteries-page.js";
import { BatteryPage } from "./experiments/battery-page.js";
import { BuilderPage } from "./experiments/builder-page.js";
import { JobsPage } from "./forms/jobs-page.js";
import { NewRunPage } from "./forms/new-run-page.js";
import { AboutPage, HelpPage } from "./help.js";
import { useLocation } from "./location.js";
import { RunPage } from "./runs/run-page.js";
import { RunsPage } from "./runs/runs-page.js";
import { Shell } from "./shell.js";
import { PicturesPage } from "./tables/pictures-page.js";
import { SqlPage } from "./tables/sql-page.js";
import { TablePage } from "./tables/table-page.js";
import { TablesPage } from "./tables/tables-page.js";
import { Page } from "./ui/layout.js";
import { Empty } from "./ui/states.js";

function pageAt([section = "runs", name, part]: readonly string[]): JSX.Element {
  switch (section) {
    case "runs":
      return name ? <RunPage key={name} runId={name} /> : <RunsPage />;
    case "new":
      return name ? <NewRunPage key={name} job={name} /> : <JobsPage />;
    case "tables":
      return name ? <TablePage key={name} name={name} tab={part} /> : <TablesPage />;
    case "sql":
      return <SqlPage />;
    case "pictures":
      return <PicturesPage />;
    case "experiments":
      if (name === "new") return <BuilderPage />;
      return name ? <BatteryPage key={name} batteryId={name} /> : <BatteriesPage />;
    case "help":
      return <HelpPage />;
    case "about":
      return <AboutPage />;
    default:
      return (
        <Page title="Not found">
          <Empty title="There is no such page" action={["/runs", "See the runs"]} />
        </Page>
      );
  }
}

function Console(): JSX.Element {
  const parts = useLocation().pathname.split("/").filter(Boolean);
  return <Shell section={parts[0] ?? "runs"}>{pageAt(parts)}</Shell>;
}

render(<Console />, document.body);
