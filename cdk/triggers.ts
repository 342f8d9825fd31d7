import { Duration, Lazy, Stack } from "aws-cdk-lib";
import * as events from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import type * as lambda from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import * as sqs from "aws-cdk-lib/aws-sqs";
import type { IStateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { TriggerVariables } from "../functions/environment.js";
import { REQUESTS_PREFIX, type RunSpec, type TriggerEvent } from "../lib/triggers/events.js";
import type { Functions } from "./functions.js";
import { checkRunSpec, checkUploadPrefix, type KnownJobs } from "./run-specs.js";

export interface TriggersProps {
  readonly bucket: IBucket;
  readonly stateMachine: IStateMachine;
  readonly functions: Functions;
  readonly knownJobs: KnownJobs;
}

/** EventBridge rules, and the function that turns their events into runs. */
export class Triggers extends Construct {
  readonly function: lambda.Function;
  readonly deadLetterQueue: sqs.Queue;
  private readonly requestable: RunSpec[] = [];

  constructor(
    scope: Construct,
    id: string,
    private readonly props: TriggersProps,
  ) {
    super(scope, id);
    this.deadLetterQueue = new sqs.Queue(this, "DeadLetters", {
      retentionPeriod: Duration.days(14),
      encryption: sqs.QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
    });
    const environment: TriggerVariables = {
      SHOAL_LAKE: props.bucket.s3UrlForObject(),
      SHOAL_STATE_MACHINE: props.stateMachine.stateMachineArn,
      SHOAL_REQUESTABLE: Lazy.string({ produce: () => Stack.of(this).toJsonString(this.requestable) }),
    };
    this.function = props.functions.add("trigger", {
      memorySize: 512,
      timeout: Duration.minutes(1),
      environment,
      deadLetterQueue: this.deadLetterQueue,
    });
    props.stateMachine.grantStartExecution(this.function);
    // Added even if no job may be requested, so that a request gets a refusal and not silence.
    this.addRule("Requests", this.createdUnder(REQUESTS_PREFIX), { kind: "request", object: field("detail.object") });
  }

  onUpload(prefix: string, spec: RunSpec): events.Rule {
    checkUploadPrefix(prefix);
    checkRunSpec("upload", spec, this.props.knownJobs);
    const event: TriggerEvent = { kind: "upload", object: field("detail.object"), prefix, order: spec };
    return this.addRule(`Upload ${prefix}${spec.job}`, this.createdUnder(prefix), event);
  }

  onSchedule(schedule: events.Schedule, spec: RunSpec): events.Rule {
    checkRunSpec("schedule", spec, this.props.knownJobs);
    return this.addRule(`Schedule ${spec.job}`, { schedule }, { kind: "schedule", time: field("time"), order: spec });
  }

  onRequest(spec: RunSpec): void {
    checkRunSpec("request", spec, this.props.knownJobs);
    if (this.requestable.some(({ job }) => job === spec.job)) throw new Error(`${spec.job} is on request already`);
    this.requestable.push(spec);
  }

  private createdUnder(prefix: string): events.RuleProps {
    const detail = { bucket: { name: [this.props.bucket.bucketName] }, object: { key: events.Match.prefix(prefix) } };
    return { eventPattern: { source: ["aws.s3"], detailType: ["Object Created"], detail } };
  }

  private addRule(name: string, when: events.RuleProps, event: TriggerEvent): events.Rule {
    let id = name;
    for (let count = 2; this.node.tryFindChild(id); count++) id = `${name} ${count}`;
    const target = new LambdaFunction(this.function, {
      // LocalStack drops an event that has lost its id.
      event: events.RuleTargetInput.fromObject({ id: events.EventField.eventId, ...event }),
      deadLetterQueue: this.deadLetterQueue,
    });
    return new events.Rule(this, id, { ...when, targets: [target] });
  }
}

/** A placeholder for a field of EventBridge's event, typed as that field. */
function field<T>(path: string): T {
  return events.EventField.fromPath(`$.${path}`) as T;
}
