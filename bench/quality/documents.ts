// Conversations with `searchDocuments` and no tools, over the sample documents. The labels are model-labelled.
import type { Case } from "./case.ts";

/** It passes if the answer to the last message has what is expected. */
function ask(messages: string | string[], expected: RegExp): Case {
  return {
    split: "held out",
    prompt: [messages].flat().join(" → "),
    async run({ client: { conversations } }) {
      const settings = { name: crypto.randomUUID(), searchDocuments: true, temperature: 0, maxTokens: 60 };
      const { name } = await conversations.create(settings);
      let seen = "";
      for (const message of [messages].flat()) seen = (await conversations.send(name, message)).reply;
      return { passed: expected.test(seen), seen };
    },
  };
}

export const documents: Case[] = [
  ask("When is payday?", /25th|\b25\b/),
  ask("What is the mileage rate?", /0[.,]38/),
  ask("How many days of holiday do I get?", /\b27\b/),
  ask("How many unused vacation days carry over?", /\b(5|five)\b/),
  ask("By what time must I report that I am ill?", /9[:.]30/),
  ask("How long can I stay at home after my baby is born?", /20 weeks/),
  ask("For how many days a year may I work abroad?", /\b20\b/),
  ask("How much does the company pay towards a desk at home?", /\b400\b/),
  ask("How much does the company add to my pension?", /\b6 ?(%|percent)/),
  ask("In which month are salaries reviewed?", /April/),
  ask("What is my yearly budget for courses?", /1,?200/),
  ask("How long is probation?", /(three|3) months/),
  ask("When does the early shift in the workshop begin?", /\b0?6[:.]00|\b6 ?a/i),
  ask("How soon must I send in an expense claim?", /30 days/),
  ask("What may a hotel cost in a capital city?", /\b190\b/),
  ask("How much may I spend on a present for a client?", /\b40\b/),
  ask("When may I fly premium economy?", /(eight|8) hours/),
  ask("How long must a password be?", /\b14\b/),
  ask("Which number do I call if my laptop is stolen?", /4100/),
  ask("For how long are backups of the shared drives kept?", /90 days/),
  ask("What does the Summit weather station cost?", /1,?640/),
  ask("How long is the warranty of the ultrasonic wind sensor?", /\b(3|three)[ -]years?/),
  ask("What is the product code of the soil moisture probe?", /RA-030/),
  ask("How many days does delivery of the RS-200 take?", /\b(10|ten)\b/),
  ask("In which languages does customer support answer?", /^(?=.*French)(?=.*Japanese)/s),
  ask("How long do customers have to return a product?", /45 days/),
  ask("How often must a station be calibrated?", /24 months|(two|2) years/),
  ask("Quel est le montant du titre-restaurant à Lyon ?", /\b11\b/),
  ask(["What does the rain gauge cost?", "And how long is its warranty?"], /\b(2|two)[ -]years?/),
  ask(["How long is parental leave?", "In how many blocks can I take it?"], /\b(three|3)\b/),
];
