/** A test gives its reason as `context.skip(reason)`, or as "(skipped: reason)" in its title or its suite's. */
function reasonOf(test) {
  const stated = test.result().note ?? /\(skipped: ([^)]+)\)/.exec(test.fullName)?.[1];
  if (stated) return stated;
  const failedHook = (suite) => suite && (suite.errors().length > 0 || failedHook(suite.parent));
  if (failedHook(test.parent)) return `their setup failed, in ${test.module.relativeModuleId}`;
  if (test.project.globalConfig.testNamePattern) return "their names do not match the pattern";
  return `no reason given, in ${test.module.relativeModuleId}`;
}

/** Ends a run of the tests by saying how many were skipped, and why. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const reasons = modules.flatMap(({ children }) => [...children.allTests("skipped")]).map(reasonOf);
    console.log(`Skipped tests: ${reasons.length}`);
    for (const reason of [...new Set(reasons)].sort()) {
      console.log(`  ${reasons.filter((other) => other === reason).length}: ${reason}`);
    }
  }
}
