import { App, Stack } from "aws-cdk-lib";
import { Platform } from "./index.js";

const app = new App();
const stack = new Stack(app, "Shoal", { description: "Shoal: data jobs with no cluster" });
new Platform(stack, "Platform", { jobs: app.node.tryGetContext("shoal:jobs") });
