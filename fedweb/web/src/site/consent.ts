/** Rule 1: consent is exact. */

import type { Address } from "viem";
import type { Kind, Site } from "../chain/documents.js";
import type { Task } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { Fraction } from "../fraction.js";

export const DAY = 86_400;
export const CONSENT_DAYS = 90;

export interface Question {
  name: string;
  title: string;
  kind: Kind;
  /** The names of all the events that it can ask about. */
  catalogue: string[];
}

/** What a site asks of a visitor, as the chain has it. Names and titles are a stranger's: show them as text. */
export interface Offer<Amount = string> {
  name: string;
  chainId: number;
  contract: Address;
  analyst: Address;
  trustees: { name: string; wallet: Address }[];
  /** Period k runs for `every` seconds from `starts` + k × `every`, in Unix time. */
  starts: number;
  every: number;
  /** For all questions together, in one period. So is `delta`, which is 0 if ε is pure. */
  epsilon: Amount;
  delta: Amount;
  identity: Site["identity"];
  questions: Question[];
}

export interface Consent extends Offer {
  /** When it was given, in Unix time. */
  given: number;
}

/** What one task asks. Short periods would multiply ε unnoticed, so they are for a node on this machine. */
export function offerOf({ ref, terms, analyst }: Task, site: Site, onLoopback: boolean): Offer {
  if (site.every < DAY && !onLoopback) {
    throw new FedWebError(
      "limits",
      "The site's periods are shorter than a day, which only a local devnet's may be.",
    );
  }
  return {
    name: site.name,
    chainId: ref.chainId,
    contract: ref.contract,
    analyst,
    trustees: terms.trustees.map(({ name, wallet }) => ({ name, wallet })),
    starts: site.starts,
    every: site.every,
    epsilon: String(site.epsilon),
    delta: String(site.delta ?? 0),
    identity: site.identity,
    questions: [
      { name: site.question, title: terms.title, kind: terms.rules.kind, catalogue: terms.catalogue },
    ],
  };
}

/** The first offer, with the questions of the others that differ from it in nothing else. */
export function joined([first, ...others]: readonly Offer[]): Offer | undefined {
  if (!first) return undefined;
  const alike = others.filter((other) => covers(first, { ...other, questions: [] }));
  return { ...first, questions: [first, ...alike].flatMap((each) => each.questions) };
}

/** Whether a visitor who agreed to one offer has agreed to the other. Only names and titles may differ. */
export function covers(agreed: Offer, asked: Offer): boolean {
  const same = <T>(one: T, other: T, part: (of: T) => unknown) =>
    JSON.stringify(part(one)) === JSON.stringify(part(other));
  return (
    same(agreed, asked, (offer) => [offer.chainId, offer.contract, offer.analyst, offer.identity]) &&
    same(agreed, asked, (offer) => offer.trustees.map(({ wallet }) => wallet).sort()) &&
    sameGrid(agreed, asked) &&
    !amount(asked.epsilon).exceeds(amount(agreed.epsilon)) &&
    !amount(asked.delta).exceeds(amount(agreed.delta)) &&
    asked.questions.every((question) =>
      agreed.questions.some((known) => same(known, question, ({ kind, catalogue }) => [kind, catalogue])),
    )
  );
}

export function sameGrid(one: Offer, other: Offer): boolean {
  return one.starts === other.starts && one.every === other.every;
}

/** Undefined once it has run out. A clock that was put far back does not prolong it. */
export function standing(consent: Consent | undefined, now: number): Consent | undefined {
  return consent && Math.abs(now - consent.given) < CONSENT_DAYS * DAY ? consent : undefined;
}

export function amount(spelled: string): Fraction {
  return Fraction.parse(spelled) as Fraction;
}
