// Each service's replies, in the shapes that its docs and its client give. None was recorded from a live service.
import type {Reply} from './server.js';

export type Replies = {
  ok: Reply;
  /** Each with the ms that it asks for, if it says. */
  throttles: Array<Reply & {wait?: number}>;
  /** Without a code of the provider's, a 401 is only a mistake. */
  badKey: Reply & {isPlain?: true};
  noCredit?: Reply;
  serverError: Reply;
};

const openAiError = (type: string, code: string | null, message: string) => ({
  error: {message, type, param: null, code},
});
const slowDown = openAiError('requests', 'rate_limit_exceeded', 'Rate limit reached.');
export const OPENAI: Replies = {
  ok: {
    status: 200,
    body: {
      id: 'chat-1',
      object: 'chat.completion',
      created: 1,
      model: 'test',
      choices: [{index: 0, message: {role: 'assistant', content: '{"a":1}'}, finish_reason: 'stop'}],
      usage: {prompt_tokens: 1, completion_tokens: 1, total_tokens: 2},
    },
  },
  throttles: [
    {status: 429, body: slowDown, headers: {'retry-after-ms': '1200', 'retry-after': '2'}, wait: 1200},
    {
      status: 429,
      body: slowDown,
      headers: {
        'x-ratelimit-remaining-requests': '9',
        'x-ratelimit-reset-requests': '23h5m0s',
        'x-ratelimit-remaining-tokens': '0',
        'x-ratelimit-reset-tokens': '6m0s',
      },
      wait: 360_000,
    },
  ],
  badKey: {status: 401, body: openAiError('invalid_request_error', 'invalid_api_key', 'The key is wrong.')},
  noCredit: {status: 429, body: openAiError('insufficient_quota', 'insufficient_quota', 'Check your plan.')},
  serverError: {status: 500, body: openAiError('server_error', null, 'Sorry.')},
};

const anthropicError = (type: string, message: string) => ({type: 'error', error: {type, message}});
export const ANTHROPIC: Replies = {
  ok: {status: 200, body: {type: 'message', role: 'assistant', content: [{type: 'text', text: 'Hi'}]}},
  throttles: [
    {
      status: 429,
      body: anthropicError('rate_limit_error', 'Too many tokens.'),
      headers: {
        'retry-after': '3',
        'anthropic-ratelimit-tokens-remaining': '0',
        'anthropic-ratelimit-tokens-reset': '2099-01-01T00:00:00Z',
      },
      wait: 3000,
    },
    {status: 529, body: anthropicError('overloaded_error', 'Overloaded')},
  ],
  badKey: {
    status: 401,
    body: anthropicError('authentication_error', 'invalid x-api-key'),
    headers: {'x-should-retry': 'false'},
  },
  noCredit: {
    status: 400,
    body: anthropicError('invalid_request_error', 'Your credit balance is too low.'),
    headers: {'x-should-retry': 'false'},
  },
  serverError: {status: 500, body: anthropicError('api_error', 'Sorry.')},
};

const googleError = (code: number, status: string, more = {}): Reply => ({
  status: code,
  body: {error: {code, message: 'Refused.', status, ...more}},
});
const detail = (type: string, fields: object) => ({
  details: [{'@type': `type.googleapis.com/google.rpc.${type}`, ...fields}],
});
export const GEMINI: Replies = {
  ok: {status: 200, body: {candidates: [{content: {role: 'model', parts: [{text: 'Hi'}]}}]}},
  throttles: [
    {...googleError(429, 'RESOURCE_EXHAUSTED', detail('RetryInfo', {retryDelay: '37s'})), wait: 37_000},
    googleError(429, 'RESOURCE_EXHAUSTED'),
  ],
  badKey: googleError(400, 'INVALID_ARGUMENT', detail('ErrorInfo', {reason: 'API_KEY_INVALID'})),
  serverError: googleError(500, 'INTERNAL'),
};
export const GOOGLE: Replies = {
  ...GEMINI,
  throttles: ['userRateLimitExceeded', 'rateLimitExceeded'].map((reason) =>
    googleError(403, 'PERMISSION_DENIED', {errors: [{domain: 'usageLimits', reason, message: 'Refused.'}]}),
  ),
};

export const GITHUB: Replies = {
  ok: {status: 200},
  throttles: [
    {status: 403, body: {message: 'Slow down.'}, headers: {'retry-after': '3'}, wait: 3000},
    {
      status: 403,
      body: {message: 'API rate limit exceeded.'},
      headers: {date: new Date(1.7e12).toUTCString(), 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1700000040'},
      wait: 40_000,
    },
    {status: 403, body: {message: 'You have exceeded a secondary rate limit.'}},
  ],
  badKey: {status: 401, body: {message: 'Bad credentials', status: '401'}},
  serverError: {status: 502, body: {message: 'Server Error'}},
};

const awsError = (status: number, name: string): Reply => ({
  status,
  body: {__type: `com.amazonaws.dynamodb.v20120810#${name}`, message: 'Refused.'},
});
export const AWS: Replies = {
  ok: {status: 200, body: {TableNames: []}},
  throttles: [
    awsError(400, 'ProvisionedThroughputExceededException'),
    {...awsError(400, 'ThrottlingException'), headers: {'retry-after': '2'}, wait: 2000},
  ],
  badKey: awsError(400, 'UnrecognizedClientException'),
  serverError: awsError(500, 'InternalServerError'),
};

export const STRIPE: Replies = {
  ok: {status: 200, body: {object: 'balance'}},
  throttles: [{status: 429, body: {error: {type: 'invalid_request_error', code: 'rate_limit', message: 'Slow.'}}}],
  badKey: {status: 401, body: {error: {type: 'invalid_request_error', message: 'Invalid API Key provided: du***'}}},
  serverError: {status: 500, body: {error: {type: 'api_error', message: 'Sorry.'}}},
};

export const COHERE: Replies = {
  ok: {status: 200, body: {text: 'Hi'}},
  throttles: [
    {status: 429, body: {message: 'Too many calls.'}},
    {status: 429, body: {message: 'Too many calls.'}, headers: {'retry-after': '4'}, wait: 4000},
  ],
  badKey: {status: 401, body: {message: 'invalid api token'}},
  serverError: {status: 500, body: {message: 'Sorry.'}},
};

export const MISTRAL: Replies = {
  ...COHERE,
  ok: OPENAI.ok,
  badKey: {status: 401, body: {detail: 'Unauthorized'}, isPlain: true},
};

export const OLLAMA: Replies = {
  ok: {status: 200, body: {message: {role: 'assistant', content: 'Hi'}, done: true}},
  throttles: [{status: 429, body: {error: 'too many requests'}}],
  badKey: {status: 401, body: {error: 'unauthorized'}, isPlain: true},
  serverError: {status: 500, body: {error: 'the runner stopped'}},
};
