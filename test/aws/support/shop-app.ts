// The stack of docs/pipelines.md, with a queue in place of a person.
import { App, CfnOutput, Stack } from "aws-cdk-lib";
import { Topic } from "aws-cdk-lib/aws-sns";
import { SqsSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { Platform, uploaded } from "../../../dist/cdk/index.js";

const stack = new Stack(new App(), "Shop");
const platform = new Platform(stack, "Shoal", { jobs: "examples/shop", catalog: false });
platform.onUpload("inbox/clicks/", "shop", { clicks: [uploaded.url] });
platform.onUpload("inbox/changes/", "shop", { changes: [uploaded.url] });
platform.onSuccess("shop", "ingest", { input: [platform.bucket.s3UrlForObject("after.csv")], table: "after_shop" });

const [failures, inbox] = [new Topic(stack, "Failures"), new Queue(stack, "Inbox")];
failures.addSubscription(new SqsSubscription(inbox, { rawMessageDelivery: true }));
platform.notify(failures);
new CfnOutput(stack, "Notices", { value: inbox.queueUrl });
