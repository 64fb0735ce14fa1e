// Edits. Each one is a new job, which takes the place of the one on show; undo goes back to its parent.

import { get, patch, post, Problem } from "../api.js";
import { holdingTab } from "../connection.js";
import { follow } from "../jobs.js";
import { trueClusters } from "./cut.js";

const WAIT_SECONDS = 20;
/** Enough to outvote one row from another cluster. */
const N_TYPICAL = 3;

/** Its edits resolve once their result is on show. `attempt` shows how one failed. */
export class Editor {
  /** How many edits are under way or waiting. The state tells of a change as "work". */
  nPending = 0;
  /** How many rows the last run of edits put into another cluster, or null. */
  nMoved = null;
  /** Each is `{ rows, name }`. Those that are given while an edit is under way go together in the next one. */
  #unsent = [];
  /** For each job that was made here, the number of clusters that its parent was shown in. */
  #madeAt = new Map();

  constructor(state, attempt) {
    Object.assign(this, { state, attempt });
  }

  /** The names that the reader has given, to rows and to clusters. */
  get givenNames() {
    const { examples, cut } = this.state;
    const typed = trueClusters(cut).filter(({ isNamed }) => isNamed).map(({ name }) => name);
    return [...new Set([...examples.values(), ...typed, ...this.#unsent.map(({ name }) => name)])].filter(Boolean);
  }

  /** A `name` of null takes the rows' names away. */
  name(rows, name) {
    this.#unsent.push({ rows: this.#withTypicalRows(rows, name), name });
    return this.#edit(async () => {
      let batch = [...this.#unsent];
      try {
        if (batch.length) await this.#sendNames(batch);
      } catch (error) {
        // One that is refused must not take the others with it. Each has a turn of its own to come.
        if (error.status !== 422 || batch.length === 1) throw error;
        await this.#sendNames((batch = batch.slice(0, 1)));
      } finally {
        this.#unsent.splice(0, batch.length);
      }
    });
  }

  /** The merged cluster keeps the first name that the reader gave to any of them. */
  merge(clusters) {
    const { state } = this;
    return this.#edit(async () => {
      const members = [...new Set(clusters.map((cluster) => state.current(cluster)))];
      const [kept, ...others] = members.filter(({ isNamed }) => isNamed);
      const renamed = others.filter(({ name }) => name !== kept.name).map(({ label, name }) => [state.address(`clusters/${label}`), name]);
      if (members.length < 2) return;
      // The service merges no examples of different names. The parent gets its names back, for an undo.
      try {
        for (const [address] of renamed) await patch(address, { name: kept.name });
        await this.#refine({ merge: [members.map(({ label }) => label)] });
      } finally {
        for (const [address, name] of renamed) await patch(address, { name });
      }
      state.select({ cluster: state.current(members[0]).label, row: null });
    });
  }

  /** With `into` null, the number is found. */
  split(cluster, into) {
    return this.#edit(() => this.#refine({ split: [{ label: this.state.current(cluster).label, ...(into && { into }) }] }));
  }

  allowNewClusters(isAllowed) {
    return this.#edit(() => this.#refine({ new_clusters: isAllowed }));
  }

  undo() {
    const { state } = this;
    return this.#edit(async () => {
      const { id, parent_id: parent } = state.job;
      this.nMoved = null;
      if (parent) await state.showJob(await get(`v1/jobs/${parent}`, state.signal), this.#madeAt.get(id));
    });
  }

  /** Of two names for one row, the later one holds. */
  #sendNames(batch) {
    const names = new Map(batch.flatMap(({ rows, name }) => rows.map((row) => [row, name])));
    return this.#refine({ examples: [...names].map(([row, name]) => ({ row, name })) });
  }

  /** A cluster's name means that cluster. If no example says so yet, its most typical rows do. */
  #withTypicalRows(rows, name) {
    const { state } = this;
    const meant = trueClusters(state.cut).find((cluster) => cluster.name === name);
    const isTied = [...state.examples.values()].includes(name) || this.#unsent.some((naming) => naming.name === name);
    const isInside = rows.some((row) => state.clusterOf(row) === meant);
    if (!meant || isTied || isInside) return rows;
    const typical = meant.exemplars.map(({ row }) => row).filter((row) => !state.examples.has(row));
    return [...rows, ...typical.slice(0, N_TYPICAL)];
  }

  async #edit(change) {
    if (!this.nPending) this.nMoved = null;
    this.nPending += 1;
    this.state.tell("work");
    await this.attempt(() => holdingTab(this.state.inTurn(change)));
    this.nPending -= 1;
    this.state.tell("work");
  }

  /** Sent without the signal, so that answers are saved even if the reader leaves. */
  async #refine(edit) {
    const { state } = this, { n, result: { labels } } = state.cut;
    const job = await follow(await post(state.address("refine", { wait: WAIT_SECONDS }), edit), () => {});
    if (job.status !== "succeeded") throw new Problem(job.error ?? { title: "The edit was cancelled", detail: "Nothing has changed." });
    this.#madeAt.set(job.id, n);
    try {
      await state.showJob(job);
      this.nMoved += state.cut.result.labels.filter((label, row) => label !== labels[row]).length;
    } finally {
      // Nothing is shown to a reader who has left, but the answers that still wait go on from this job.
      if (state.signal.aborted) Object.assign(state, { job, own: state.cut });
    }
  }
}
