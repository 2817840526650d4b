import {fieldsOf, type Answer} from './answer.js';

const CODE_FIELDS = ['code', 'type', 'reason', 'status', 'name', 'error_code'];

const THROTTLE_CODES = new Set([
  // OpenAI, Anthropic and GitHub. Inside a stream or a GraphQL answer, these come with no failing status.
  'rate_limit_exceeded',
  'rate_limit_error',
  'overloaded_error',
  'RATE_LIMITED',
  // Google
  'rateLimitExceeded',
  'userRateLimitExceeded',
  'RATE_LIMIT_EXCEEDED',
  // AWS
  'BandwidthLimitExceeded',
  'EC2ThrottledException',
  'LimitExceededException',
  'PriorRequestNotComplete',
  'ProvisionedThroughputExceededException',
  'RequestLimitExceeded',
  'RequestThrottled',
  'RequestThrottledException',
  'SlowDown',
  'ThrottledException',
  'Throttling',
  'ThrottlingException',
  'TooManyRequestsException',
  'TransactionInProgressException',
]);

const ACCOUNT_CODES = new Set([
  // OpenAI, and LangChain's name for the first
  'insufficient_quota',
  'InsufficientQuotaError',
  'credit_balance_exhausted',
  'billing_hard_limit_reached',
  'billing_not_active',
  'account_deactivated',
  'invalid_api_key',
  // Anthropic
  'authentication_error',
  'billing_error',
  'enforced_spend_limit_reached',
  // Google
  'API_KEY_INVALID',
  'BILLING_DISABLED',
  'UNAUTHENTICATED',
  'keyInvalid',
  // AWS
  'ExpiredToken',
  'ExpiredTokenException',
  'InvalidAccessKeyId',
  'InvalidClientTokenId',
  'UnrecognizedClientException',
  // Stripe
  'api_key_expired',
  'StripeAuthenticationError',
]);

/** For the services that have only words for it. Each counts only with its status, since a message may quote input. */
const WORDS: ReadonlyArray<ServiceCode & {status: number; words: RegExp}> = [
  {kind: 'account', code: 'credit_balance_exhausted', status: 400, words: /credit balance/i},
  {
    kind: 'account',
    code: 'invalid_api_key',
    status: 401,
    words: /bad credentials|(invalid|incorrect) api (key|token)/i,
  },
  {kind: 'throttled', code: 'rate_limit_exceeded', status: 403, words: /secondary rate limit/i},
];

export type ServiceCode = {readonly kind: 'throttled' | 'account'; readonly code: string};

/** A provider's own word for a throttle or for trouble with the account. No credit may come dressed as a throttle. */
export function serviceCodeOf({status, parts}: Answer): ServiceCode | undefined {
  const textsOf = (names: string[]): string[] => fieldsOf(parts, names).filter((value) => typeof value === 'string');
  const codes = textsOf(CODE_FIELDS);
  const account = codes.find((code) => ACCOUNT_CODES.has(code) || /^\w{1,40}_spend_limit_exceeded$/.test(code));
  if (account) return {kind: 'account', code: account};
  const messages = textsOf(['message']);
  const worded = WORDS.find((rule) => rule.status === status && messages.some((text) => rule.words.test(text)));
  if (worded) return worded;
  const throttle = codes.find((code) => THROTTLE_CODES.has(code));
  return throttle ? {kind: 'throttled', code: throttle} : undefined;
}
