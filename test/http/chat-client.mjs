import OpenAI from 'openai';

/** Gives a function that sends one prompt through the real openai client, with its own retries off. */
export function chatClient(baseURL) {
  const openai = new OpenAI({baseURL, apiKey: 'dummy', maxRetries: 0});
  return async (content, options) => {
    const reply = await openai.chat.completions.create({model: 'test', messages: [{role: 'user', content}]}, options);
    return reply.choices[0].message.content;
  };
}
