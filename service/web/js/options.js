// Form fields for options, made from the service's OpenAPI document so that none is declared twice.

import { get, Problem } from "./api.js";
import { field, h } from "./dom.js";
import { hintOf, labelOf, valueInWords } from "./wording.js";

/** `name:weight`, then a comma or the end. The name may hold colons and commas of its own. */
const WEIGHT = /\s*(.+?)\s*:\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*(?:,|$)/giy;

let spec;

const loadSpec = async () => (spec ??= await get("openapi.json"));

/** Follows references, and looks through `T | null`. */
function resolve(schema) {
  const inner = schema.$ref
    ? spec.components.schemas[schema.$ref.split("/").pop()]
    : schema.anyOf?.find(({ type }) => type !== "null");
  return inner ? { ...resolve(inner), ...schema } : schema;
}

/** The JSON schema of each job option, by name. */
export async function jobOptions() {
  const { properties } = (await loadSpec()).components.schemas.JobOptions;
  return Object.fromEntries(Object.entries(properties).map(([name, schema]) => [name, resolve(schema)]));
}

/** The JSON schema of each option for reading a file, by name. */
export async function datasetOptions() {
  const { parameters } = (await loadSpec()).paths["/v1/datasets"].post;
  return Object.fromEntries(parameters
    .filter((parameter) => parameter.in === "query" && parameter.name !== "name")
    .map(({ name, schema, description }) => [name, { description, ...resolve(schema) }]));
}

export function optionFields(names, schemas, values = {}) {
  return names.map((name) => field(labelOf(name), optionControl(name, schemas[name], values[name]), hintOf(name, schemas[name])));
}

/** A schema with `choices`, pairs of value and text, offers those. */
export function optionControl(name, schema, value) {
  const usual = schema.default ?? "automatic";
  const given = value == null || value === schema.default ? "" : asText(value);
  const values = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const choices = schema.choices ?? values?.filter((choice) => choice !== String(usual))
    .map((choice) => [choice, valueInWords(choice)]);
  if (choices) {
    const unlisted = given && !choices.some(([choice]) => choice === given) ? [[given, given]] : [];
    return h("select", { name },
      h("option", { value: "" }, valueInWords(usual)),
      [...unlisted, ...choices].map(([choice, text]) => h("option", { value: choice, selected: choice === given }, text)));
  }
  const limits = isNumeric(schema) && {
    type: "number",
    min: schema.minimum,
    max: schema.maximum,
    step: schema.type === "integer" ? 1 : "any",
  };
  return h("input", { name, value: given, placeholder: usual, autocomplete: "off", ...limits });
}

/** An option's value as a query writes it. */
export function asText(value) {
  if (Array.isArray(value)) return value.join(", ");
  return typeof value === "object" ? Object.entries(value).map((pair) => pair.join(":")).join(",") : String(value);
}

/** The options that are filled in, with their JSON types. */
export function readOptions(form, schemas) {
  return Object.fromEntries([...new FormData(form)]
    .filter(([name, text]) => name in schemas && text !== "")
    .map(([name, text]) => [name, typed(text, schemas[name])]));
}

/** The options that differ from their defaults. */
export function chosenOptions(options, schemas) {
  return Object.fromEntries(Object.entries(options)
    .filter(([name, value]) => value != null && value !== schemas[name]?.default));
}

const isNumeric = ({ type }) => type === "integer" || type === "number";

function typed(text, schema) {
  if (schema.type === "boolean") return text === "true";
  if (schema.type === "object") return weightsIn(text);
  return isNumeric(schema) ? Number(text) : text;
}

function weightsIn(text) {
  const pairs = [...text.matchAll(WEIGHT)];
  if (text.slice(pairs.map(([pair]) => pair).join("").length).trim()) {
    throw new Problem({ title: "The column weights cannot be read", detail: "Write each as column:number, with commas between them." });
  }
  return Object.fromEntries(pairs.map(([, name, weight]) => [name, Number(weight)]));
}
