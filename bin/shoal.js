#!/usr/bin/env node
import { main } from "../dist/bundle/cli.js";

// Shoal supports Node 20, and the SDK would say on every command that it will not for ever.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
process.exitCode = await main(process.argv.slice(2));
