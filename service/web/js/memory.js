// What this tab remembers about datasets, by id. The service keeps neither the files nor a draft.

/** `{ file, options }`: the upload, and how it was asked to be read. */
export const uploads = new Map();

/** The job options to start the form from. */
export const drafts = new Map();
