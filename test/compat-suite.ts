import path from 'node:path';
import { FLT_COMMAND } from '../test-support/index.js';
import type { Case } from '../tools/compat/case-file.js';
import { DEFAULT_JOBS, findCases, readCase, runCases } from '../tools/compat/cases.js';

/** One mocha test for each chosen case. A group's cases start together, and each test waits for its own. */
export function describeCases(isChosen: (testCase: Case) => boolean) {
  const chosen = findCases('.').filter((file) => isChosen(readCase(file)));
  for (const group of new Set(chosen.map((file) => path.dirname(file)))) {
    describe(`compatibility: ${path.basename(group)}`, function () {
      this.timeout(180_000);
      const files = chosen.filter((file) => path.dirname(file) === group);
      let results: ReturnType<typeof runCases>;
      before(() => {
        results = runCases(files, { command: FLT_COMMAND, jobs: DEFAULT_JOBS });
      });
      after(() => Promise.all(results.values()));

      for (const file of files) {
        it(path.basename(file, '.case'), async () => {
          const problem = await results.get(file);
          if (problem !== undefined) throw new Error(problem);
        });
      }
    });
  }
}
