import { TransientError } from "../../../dist/lib/base/errors.js";
import { work } from "../../../dist/lib/runs/handlers/work.js";
import type { Workers } from "../../../dist/lib/runs/local/driver.js";
import type { Random } from "../../../lib/jobs/random.js";
import { type Actor, note, nth, type Step } from "./actor.js";
import type { Trial } from "./trial.js";

const isTaskResult = ({ target, writes }: Step) => writes && target.includes("receipts");

/** Handler calls that nobody waits for. Some are paused halfway. */
export class Strays {
  private readonly running: Promise<unknown>[] = [];
  private readonly sleepers: (() => Promise<unknown>)[] = [];

  start(actor: Actor, action: () => Promise<unknown>) {
    // Whatever becomes of one, the run's result must not show it.
    const ended = actor.run(action).catch(() => undefined);
    this.running.push(ended);
    return ended;
  }

  /** Resolves when it has fallen asleep, or ended first. */
  startAndStall(actor: Actor, when: (step: Step) => boolean, action: () => Promise<unknown>) {
    return new Promise((stalled) => {
      const sleep = (wake: (_?: unknown) => void) => stalled(this.sleepers.push(() => Promise.all([wake(), ended])));
      actor.at("before", when, () => {
        actor.asleep = new Promise(sleep);
      });
      const ended = this.start(actor, action).then(stalled);
    });
  }

  /** Lets the one that has slept longest go on to its end. */
  async wakeOne(fault = "late attempt") {
    const wake = this.sleepers.shift();
    if (wake) note(fault);
    await wake?.();
  }

  async finish() {
    while (this.sleepers.length > 0) await this.wakeOne("late attempt after the commit");
    await Promise.all(this.running);
  }
}

/** Workers that sometimes die, run twice, get a second copy, or are presumed lost and wake up later. */
export function unreliableWorkers(
  { environment }: Trial,
  share: number,
  strays: Strays,
  newActor: (...name: unknown[]) => Actor,
): Workers {
  const crash = () => new TransientError("a worker crashed");
  const somewhere = (random: Random) => (random.below(3) > 0 ? isTaskResult : nth(random.below(12)));
  const running: Promise<unknown>[] = [];

  const runTask: Workers["work"] = async (pointer) => {
    const name = [pointer.attempt, pointer.stage, pointer.item.task, pointer.retries];
    const [actor, other] = [newActor("task", name), newActor("twin", name)];
    const { random } = actor;
    const task = () => work(pointer, environment);
    const fates = ["killed", "doubled", "late", "late", "exhausted"] as const;
    const fate = random.fraction() < share ? random.pick(fates) : undefined;
    if (random.below(3) === 0) await strays.wakeOne();
    if (fate === "killed")
      actor.at(random.pick(["before", "after"]), somewhere(random), () => actor.kill("worker killed"));
    if (fate === "doubled") {
      note("task run twice at once");
      strays.start(other, task);
    }
    // Dice of its own, so that a seed's other faults stay as they are.
    const copy = newActor("second copy", name);
    if (copy.random.fraction() < share) {
      note("second copy");
      const speculate = () => work({ ...pointer, speculative: true }, environment);
      if (copy.random.below(3) === 0) copy.at("after", somewhere(copy.random), () => copy.kill("second copy killed"));
      if (copy.random.below(2) === 0) await strays.startAndStall(copy, somewhere(copy.random), speculate);
      else await strays.start(copy, speculate);
    }
    if (fate === "late" || fate === "exhausted") await strays.startAndStall(other, somewhere(random), task);
    if (fate === "exhausted") {
      note("task split");
      return { shortage: random.pick(["time", "memory", "disk"]) };
    }
    await actor.run(task).catch((error) => Promise.reject(actor.dead ? crash() : error));
    if (actor.dead) throw crash();
  };
  return {
    count: 2,
    work(pointer) {
      running.push(runTask(pointer));
      return running.at(-1);
    },
    stop: async () => void (await Promise.allSettled(running)),
  };
}
