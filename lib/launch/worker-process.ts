import { serveTasks } from "../runs/local/pool.js";
import { localEnvironment } from "./environment.js";

serveTasks(localEnvironment(JSON.parse(process.argv[2] ?? "")));
