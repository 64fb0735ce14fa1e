// What the parts of a result share: the job and the cut on show, and what is selected in it. The
// address holds all that, so that Back, a reload and a link come to the same place.

import { get, ifAny, patch, withQuery } from "../api.js";
import { holdingTab } from "../connection.js";
import { unitOf, whole } from "../format.js";
import { makeCut } from "./cut.js";

/** With more clusters than this, cards become lines, under their parents. */
export const MOST_FULL_CARDS = 20;
export const FEWEST_TO_GROUP = 3;

const addressQuery = () => new URLSearchParams(location.hash.split("?")[1]);

export async function openResult(job, dataset, signal) {
  const state = new ResultState(job, dataset, signal);
  const numberOf = (name) => (/^-?\d+$/.test(state.recall(name)) ? Number(state.recall(name)) : null);
  const [n, cluster, row] = ["clusters", "cluster", "row"].map(numberOf);
  state.parents = state.recall("parents") === "auto" ? "auto" : numberOf("parents");
  await state.showJob(job, n);
  state.select({
    cluster: state.cut.clusters.has(cluster) ? cluster : null,
    row: row in state.cut.result.labels ? row : null,
  });
  return state;
}

/** Tells its listeners of a new "job", "cut", "names", "grouping" and "selection", and of "work". */
class ResultState extends EventTarget {
  /** An edit puts another job in the place of the one that was opened. */
  job;
  /** The cut on show, and the one that the job itself made. */
  cut;
  own;
  /** The answer of `/levels`, or null for an old job. */
  levels;
  /** The name of each row that has one. */
  examples;
  /** How many parents the reader wants: a number, 0 for none, "auto", or null if nothing was said. */
  parents = null;
  /** The parents of the cut's clusters, or null. */
  tree = null;
  /** The label of the selected cluster, and the selected row; each may be null. */
  cluster = null;
  row = null;
  /** The rows that a search has found, and those that the reader has picked; each a set, or null. */
  found = null;
  picked = null;
  /** The number of clusters that was asked for and is not yet on show, or null. */
  wanted = null;
  #work = Promise.resolve();

  constructor(job, dataset, signal) {
    super();
    Object.assign(this, { job, dataset, signal, kind: job.kind, unit: unitOf(job.kind) });
  }

  on(events, listener) {
    for (const event of events) this.addEventListener(event, listener, { signal: this.signal });
  }

  tell(event) {
    this.dispatchEvent(new Event(event));
  }

  /** Changes take their turns, so each starts from what the one before it has left. */
  inTurn(change) {
    const done = this.#work.then(change);
    this.#work = done.catch(() => {});
    return done;
  }

  /** Resolves once all that the reader has asked for so far is on show. */
  get settled() {
    return this.#work;
  }

  get path() {
    return `v1/jobs/${this.job.id}`;
  }

  /**
   * A job stored by the first release has no levels and no rows, and only labels at another cut. Its
   * map was drawn from its labels, and its confidence was high whatever the data, so is not shown.
   */
  get isOld() {
    return this.levels === null;
  }

  /** `[fewest, most]` clusters. */
  get range() {
    return rangeOf(this.levels, this.own);
  }

  get takesExamples() {
    return !this.isOld && this.kind !== "image" && this.job.options.method === "auto";
  }

  /** Whether the reader has named anything, at any number of clusters. */
  get hasNames() {
    return this.examples.size > 0 || this.levels?.typed_names.length > 0;
  }

  /** The address of one of the job's routes, for the cut on show. */
  address(route, parameters) {
    return addressOf(this.job, route, this.cut.n === this.own.n ? null : this.cut.n, parameters);
  }

  clusterOf(row) {
    return this.cut.clusters.get(this.cut.result.labels[row]);
  }

  /** The cluster on show that stands for one of an earlier cut. */
  current(cluster) {
    return this.cut.clusters.get(cluster.label) === cluster ? cluster : this.clusterOf(cluster.typicalRow);
  }

  rowName(row) {
    return this.cut.result.row_ids?.[row] ?? `${this.unit} ${whole(row + 1)}`;
  }

  recall(name) {
    return addressQuery().get(name);
  }

  /** Puts values into the address. Another job is a new step in the history, and all else is not. */
  remember(values) {
    if (this.signal.aborted) return;
    const place = `#/jobs/${this.job.id}`, address = withQuery(place, { ...Object.fromEntries(addressQuery()), ...values });
    if (address === location.hash) return;
    try {
      history[location.hash.split("?")[0] === place ? "replaceState" : "pushState"](history.state, "", address);
    } catch (error) {
      // Safari refuses more than a hundred changes in half a minute.
      if (error.name !== "SecurityError") throw error;
    }
  }

  /** Shows a job on the same rows: in `n` clusters if it has that many, and else in its own number. */
  async showJob(job, n = null) {
    const [levels, examples, own] = await Promise.all([
      ifAny(this.#load(job, "levels")), this.#loadExamples(job), this.#loadCut(job, null),
    ]);
    const [fewest, most] = rangeOf(levels, own);
    const cut = n >= fewest && n <= most ? await this.#loadCut(job, n, own, levels) : own;
    const tree = levels && (await this.#loadTree(job, cut));
    Object.assign(this, { job, levels, own, examples });
    this.#show(cut, tree);
    this.tell("job");
  }

  /** A drag of the slider passes many numbers, and only the last one is loaded. */
  moveTo(n) {
    this.wanted = n;
    this.#rememberCut();
    this.tell("work");
    return this.inTurn(async () => {
      const { wanted } = this;
      try {
        if (wanted === null || wanted === this.cut.n) return;
        const cut = await this.#loadCut(this.job, wanted, this.own, this.levels);
        this.#show(cut, this.levels && (await this.#loadTree(this.job, cut)));
      } finally {
        if (this.wanted === wanted) this.wanted = null;
        this.#rememberCut();
        this.tell("work");
      }
    });
  }

  groupBy(parents) {
    return this.inTurn(async () => {
      this.parents = parents;
      this.tree = await this.#loadTree(this.job, this.cut);
      this.remember({ parents });
      this.tell("grouping");
    });
  }

  /** `changes` holds any of `cluster`, `row`, `found` and `picked`. */
  select(changes) {
    Object.assign(this, changes);
    this.#rememberCut();
    this.tell("selection");
  }

  toggleCluster(label) {
    this.select({ cluster: label === this.cluster ? null : label, row: null, picked: null });
  }

  /** Adds a row to those that are picked, or takes it away. The selected row counts as picked. */
  togglePick(row) {
    const picked = new Set(this.picked ?? (this.row === null ? [] : [this.row]));
    if (!picked.delete(row)) picked.add(row);
    this.select({ row: null, picked: picked.size ? picked : null });
  }

  rename(cluster, name) {
    return holdingTab(this.inTurn(async () => {
      // Without the signal, so that a name is saved even if the reader leaves at once.
      await patch(this.address(`clusters/${this.current(cluster).label}`), { name });
      await this.#reloadNames();
    }));
  }

  /** A name is also that of the cluster's examples, and may be that of its parent. */
  async #reloadNames() {
    const { job, cut, own } = this;
    const [levels, examples, tree] = await Promise.all([
      this.#load(job, "levels"),
      this.#loadExamples(job),
      this.tree && this.#loadTree(job, cut),
      ...[...new Set([cut, own])].map(async ({ n, clusters }) => {
        for (const { label, name, is_named: isNamed } of (await this.#load(job, "clusters", n)).clusters) {
          Object.assign(clusters.get(label), { name, isNamed });
        }
      }),
    ]);
    Object.assign(this, { levels, examples, tree });
    this.tell("names");
  }

  #show(cut, tree) {
    const selected = this.cut?.clusters.get(this.cluster);
    Object.assign(this, { cut, tree });
    this.cluster = selected ? this.current(selected).label : null;
    this.#rememberCut();
    this.tell("cut");
  }

  /** The address has the number that was asked for at once. A label means nothing at another number. */
  #rememberCut() {
    const n = this.wanted ?? this.cut.n;
    this.remember({ clusters: n === this.own.n ? null : n, cluster: n === this.cut.n ? this.cluster : null, row: this.row });
  }

  #load(job, route, n, parameters) {
    return get(addressOf(job, route, n, parameters), this.signal);
  }

  async #loadExamples(job) {
    return new Map((await ifAny(this.#load(job, "examples")))?.items.map(({ row, name }) => [row, name]));
  }

  /** With `n` null, the job's own cut. */
  async #loadCut(job, n, own, levels) {
    if (n === own?.n) return own;
    const loadLabels = async () => ({ ...own.result, scores: {}, ...(await this.#load(job, "labels", n)) });
    const [result, described] = await Promise.all([
      own && !levels ? loadLabels() : this.#load(job, "result", n), ifAny(this.#load(job, "clusters", n)),
    ]);
    // The segments of a photo come with colours of their own.
    return makeCut(n ?? result.n_clusters, result, described?.clusters ?? [], this.kind === "image" ? null : own?.result);
  }

  async #loadTree(job, { n }) {
    const parents = this.parents ?? (n > MOST_FULL_CARDS && "auto");
    if (!parents || n < FEWEST_TO_GROUP || this.kind === "image") return null;
    return (await ifAny(this.#load(job, "tree", n, { parents: parents > 0 && parents < n ? parents : null })))?.parents ?? null;
  }
}

const addressOf = (job, route, n, parameters) => withQuery(`v1/jobs/${job.id}/${route}`, { n_clusters: n, ...parameters });

const rangeOf = (levels, own) => [levels?.min_clusters ?? 1, levels?.max_clusters ?? Math.min(1000, own.result.labels.length)];
