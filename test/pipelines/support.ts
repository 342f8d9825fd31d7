import { newFile, newFolder } from "../support/files.js";

/** A folder of this name, with a `.sql` file for each script. */
export function sqlFolder(name: string, scripts: Record<string, string>) {
  const parent = newFolder();
  for (const [job, text] of Object.entries(scripts)) newFile(`${name}/${job}.sql`, text, parent);
  return `${parent}/${name}`;
}

export const statuses = ({ steps }) => Object.fromEntries(steps.map(({ name, status }) => [name, status]));
