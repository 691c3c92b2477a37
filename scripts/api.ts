// `npm run api`: rewrites the reports in api/, which the tests compare with the build.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../test/support/paths.js';
import { outputOf } from '../test/support/process.js';
import { makeReports } from './api-reports.js';

await outputOf('npm', ['run', 'build'], { cwd: root });
for (const [name, report] of Object.entries(makeReports())) writeFileSync(join(root, 'api', name), report);
console.log('Wrote the reports in api/.');
