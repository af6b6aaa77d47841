/** Why a document gives no text, worded to follow its name: "is damaged". */
export class Refusal extends Error {}
