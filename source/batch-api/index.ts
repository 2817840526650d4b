export {anthropicBatch} from './anthropic.js';
export {openaiBatch} from './openai.js';
