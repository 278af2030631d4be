import { needsUnpacker } from '../tools/compat/outputs.js';
import { describeCases } from './compat-suite.js';

describeCases((testCase) => !needsUnpacker(testCase));
