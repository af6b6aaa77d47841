// A route's path is written as in OpenAPI: `{name}`, `{name*}` if it may hold slashes, and `{name}:verb`.
const PARAMETER = /\{(\w+)(\*)?\}(:\w+)?/g;
/** A dot would not match a line end, and the caller would be told that there is no such route. */
const ANYTHING = String.raw`[\s\S]+`;

export function honoPath(path: string): string {
  return path.replace(PARAMETER, (_match, name: string, slashes?: string, verb = "") => {
    if (!slashes && !verb) return `:${name}`;
    return `:${name}{${slashes ? ANYTHING : "[^/]+"}${verb && `(?::|%3[Aa])${verb.slice(1)}`}}`;
  });
}

export function openApiPath(path: string): string {
  return path.replaceAll("*}", "}");
}

export function parameterNames(path: string): string[] {
  return [...path.matchAll(PARAMETER)].map(([, name = ""]) => name);
}

/** Hono matches a parameter together with its verb. */
export function pathParameter(path: string, name: string, matched: string): string {
  const verb = [...path.matchAll(PARAMETER)].find((match) => match[1] === name)?.[3];
  return verb ? matched.slice(0, -verb.length) : matched;
}

/** Clients differ in whether their base URL ends in the API's version, or in a slash, and users mix them up. */
export function usualPath(path: string): string {
  const tidy = path.replace(/^\/+/, "/").replace(/(?<=[^/])\/$/, "");
  return tidy
    .replace(/^\/(?:v1|api)\/+(?=api\/)/, "/")
    .replace(/^\/v1beta\/openai\//, "/v1/")
    .replace(/^\/v1(?:beta)?\/+(?=v1(?:beta)?\/)/, "/")
    .replace(/^(\/v1(?:beta)?)\/+/, "$1/")
    .replace(
      /^(?=\/(?:(?:chat\/)?completions|embeddings|audio\/transcriptions|responses|messages|models)(?:\/|$))/,
      "/v1",
    );
}
