import { Duration, Lazy, Stack } from "aws-cdk-lib";
import * as events from "aws-cdk-lib/aws-events";
import { LambdaFunction, SnsTopic } from "aws-cdk-lib/aws-events-targets";
import type * as lambda from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import * as sqs from "aws-cdk-lib/aws-sqs";
import type { IStateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import type { TriggerVariables } from "../functions/environment.js";
import { findCycle } from "../lib/base/graph.js";
import { findJob } from "../lib/runs/jobs.js";
import {
  type EndedEvent,
  REQUESTS_PREFIX,
  RUN_ENDED,
  type RunEnded,
  type RunSpec,
  type TriggerEvent,
} from "../lib/triggers/events.js";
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
  /** The jobs that each job starts. */
  private readonly followers = new Map<string, string[]>();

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
      SHOAL_STACK: Stack.of(this).stackName,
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
    // An execution that is stopped, or that breaks down, does not come to the state that sends its run's event.
    const detail = {
      stateMachineArn: [props.stateMachine.stateMachineArn],
      status: ["ABORTED", "FAILED", "TIMED_OUT"],
    };
    const eventPattern = { source: ["aws.states"], detailType: ["Step Functions Execution Status Change"], detail };
    this.addRule("Stopped", { eventPattern }, { ended: field("detail.name") });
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

  onSuccess(job: string, spec: RunSpec): events.Rule {
    const { knownJobs } = this.props;
    if (knownJobs.areAll) findJob(knownJobs.jobs, job);
    checkRunSpec("success", spec, knownJobs);
    const followersOf = (name: string): string[] => [
      ...(this.followers.get(name) ?? []),
      ...(name === job ? [spec.job] : []),
    ];
    const cycle = findCycle([job], followersOf);
    if (cycle) throw new Error(`These would start one another for ever: ${[...cycle, cycle[0]].join(" -> ")}`);
    this.followers.set(job, followersOf(job));
    const event: TriggerEvent = {
      kind: "success",
      runId: field("detail.runId"),
      time: field("detail.endedAt"),
      order: spec,
    };
    return this.addRule(`Success ${job} ${spec.job}`, this.endedAs("succeeded", job), event);
  }

  notify(topic: ITopic): events.Rule {
    // The whole detail, since a template would not escape the quotes and line breaks of a cause.
    const message = events.RuleTargetInput.fromEventPath("$.detail");
    const target = new SnsTopic(topic, { message, deadLetterQueue: this.deadLetterQueue });
    return new events.Rule(this, this.freeId("Failures"), { ...this.endedAs("failed"), targets: [target] });
  }

  /** A step's ending is left to its pipeline's or backfill's. */
  private endedAs(status: RunEnded["status"], job?: string): events.RuleProps {
    const detail = {
      stack: [Stack.of(this).stackName],
      status: [status],
      parent: events.Match.doesNotExist(),
      ...(job !== undefined && { job: [job] }),
    };
    return { eventPattern: { source: [RUN_ENDED.source], detailType: [RUN_ENDED.detailType], detail } };
  }

  private createdUnder(prefix: string): events.RuleProps {
    const detail = { bucket: { name: [this.props.bucket.bucketName] }, object: { key: events.Match.prefix(prefix) } };
    return { eventPattern: { source: ["aws.s3"], detailType: ["Object Created"], detail } };
  }

  private freeId(name: string): string {
    let id = name;
    for (let count = 2; this.node.tryFindChild(id); count++) id = `${name} ${count}`;
    return id;
  }

  private addRule(name: string, when: events.RuleProps, event: TriggerEvent | EndedEvent): events.Rule {
    const target = new LambdaFunction(this.function, {
      // LocalStack drops an event that has lost its id.
      event: events.RuleTargetInput.fromObject({ id: events.EventField.eventId, ...event }),
      deadLetterQueue: this.deadLetterQueue,
    });
    return new events.Rule(this, this.freeId(name), { ...when, targets: [target] });
  }
}

/** A placeholder for a field of EventBridge's event, typed as that field. */
function field<T>(path: string): T {
  return events.EventField.fromPath(`$.${path}`) as T;
}
