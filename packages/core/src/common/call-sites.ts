/** The callers, from V8's structured stack trace, which no hook of the program's can reword. */
export function callSites(most = Infinity): NodeJS.CallSite[] {
  const saved = {
    stackTraceLimit: Error.stackTraceLimit,
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace'),
  };
  Object.assign(Error, {
    stackTraceLimit: most,
    prepareStackTrace: (_: Error, sites: unknown) => sites,
  });
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, saved);
  return sites;
}
