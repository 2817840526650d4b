// Each client with its own retries off, a dummy key, and the given loopback URL as the only place that it knows.
import {createOpenAI} from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import {DynamoDB} from '@aws-sdk/client-dynamodb';
import {GoogleGenAI} from '@google/genai';
import {ChatOpenAI} from '@langchain/openai';
import {Mistral} from '@mistralai/mistralai';
import {Octokit} from '@octokit/core';
import {generateText} from 'ai';
import axios from 'axios';
import {CohereClient} from 'cohere-ai';
import {Gaxios} from 'gaxios';
import got from 'got';
import ky from 'ky';
import {ofetch} from 'ofetch';
import {Ollama} from 'ollama';
import OpenAI from 'openai';
import Stripe from 'stripe';
import superagent from 'superagent';
import {Agent, interceptors, request} from 'undici';
import * as replies from './replies.js';

for (const name of Object.keys(process.env)) {
  if (/^(AWS|LANGCHAIN|LANGSMITH|OTEL|OPENAI|ANTHROPIC|GOOGLE|GEMINI|MISTRAL)_/.test(name)) delete process.env[name];
}
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  LANGSMITH_TRACING: 'false',
  OTEL_SDK_DISABLED: 'true',
});

export const apiKey = 'dummy-key';
const headers = {authorization: `Bearer ${apiKey}`};
const model = 'test';
const chat = {model, messages: [{role: 'user' as const, content: 'Hello'}]};
const dispatcher = new Agent().compose(interceptors.responseError());

export const aiModel = (baseURL: string) => createOpenAI({baseURL, apiKey}).chat(model);

export type Client = {send: (url: string) => Promise<unknown>; replies: replies.Replies};
const client = (own: replies.Replies, send: Client['send']): Client => ({send, replies: own});

export const CLIENTS = {
  openai: client(replies.OPENAI, (baseURL) =>
    new OpenAI({baseURL, apiKey, maxRetries: 0}).chat.completions.create(chat),
  ),
  anthropic: client(replies.ANTHROPIC, (baseURL) =>
    new Anthropic({baseURL, apiKey, authToken: null, maxRetries: 0}).messages.create({...chat, max_tokens: 1}),
  ),
  ai: client(replies.OPENAI, (url) => generateText({model: aiModel(url), prompt: 'Hello', maxRetries: 0})),
  genai: client(replies.GEMINI, (baseUrl) =>
    new GoogleGenAI({apiKey, vertexai: false, httpOptions: {baseUrl}}).models.generateContent({model, contents: 'Hi'}),
  ),
  langchain: client(replies.OPENAI, (baseURL) =>
    new ChatOpenAI({model, apiKey, maxRetries: 0, configuration: {baseURL}}).invoke('Hello'),
  ),
  mistral: client(replies.MISTRAL, (serverURL) => new Mistral({serverURL, apiKey}).chat.complete(chat)),
  cohere: client(replies.COHERE, (baseUrl) =>
    new CohereClient({baseUrl, environment: baseUrl, token: apiKey}).chat({message: 'Hello'}, {maxRetries: 0}),
  ),
  ollama: client(replies.OLLAMA, (host) => new Ollama({host, headers}).chat(chat)),
  aws: client(replies.AWS, (endpoint) => {
    const credentials = {accessKeyId: apiKey, secretAccessKey: apiKey};
    return new DynamoDB({
      endpoint,
      credentials,
      region: 'us-east-1',
      defaultsMode: 'standard',
      maxAttempts: 1,
    }).listTables({});
  }),
  stripe: client(replies.STRIPE, (url) => {
    const {hostname: host, port} = new URL(url);
    return new Stripe(apiKey, {
      host,
      port,
      protocol: 'http',
      maxNetworkRetries: 0,
      telemetry: false,
    }).balance.retrieve();
  }),
  octokit: client(replies.GITHUB, (baseUrl) => new Octokit({baseUrl, auth: apiKey}).request('GET /user')),
  gaxios: client(replies.GOOGLE, (url) => new Gaxios().request({url, headers, noProxy: [url]})),
  axios: client(replies.OPENAI, (url) => axios.get(url, {headers, proxy: false})),
  got: client(replies.OPENAI, (url) => got.get(url, {headers, retry: {limit: 0}}).json()),
  ky: client(replies.OPENAI, (url) => ky.get(url, {headers, retry: 0}).json()),
  ofetch: client(replies.OPENAI, (url) => ofetch(url, {headers, retry: 0})),
  superagent: client(replies.OPENAI, async (url) => superagent.get(url).set(headers)),
  undici: client(replies.OPENAI, async (url) => (await request(url, {headers, dispatcher})).body.json()),
  fetch: client(replies.OPENAI, async (url) => {
    const response = await fetch(url, {headers});
    if (!response.ok) throw response;
    return response.json();
  }),
};
