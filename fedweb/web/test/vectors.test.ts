/** The owner against the Python one. tests/web/make_vectors.py writes the vectors. */

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { decode } from "@msgpack/msgpack";
import { bytesToHex, hashTypedData, hexToBytes, stringToBytes } from "viem";
import { privateKeyToAddress } from "viem/accounts";
import { CODE_HASH } from "../src/chain/contract.js";
import { checkQuery } from "../src/chain/direct.js";
import { decodeOpening, decodeResult, decodeTerms } from "../src/chain/documents.js";
import { PatternTree, patternId } from "../src/chain/patterns.js";
import { Malformed } from "../src/chain/schema.js";
import { signerOf } from "../src/chain/signatures.js";
import {
  acknowledgementDigest,
  contextOf,
  enrolmentData,
  reportHash,
  shareInfo,
} from "../src/owner/binding.js";
import { held } from "../src/owner/matching.js";
import { answer, underCatalogue, widthOf } from "../src/owner/record.js";
import { makeReport, suite } from "../src/owner/report.js";
import { readJson, taskOf, VECTORS } from "./files.js";

const { wallet, session_secret: sessionSecret, bad } = VECTORS;
const sessionKey = privateKeyToAddress(sessionSecret);

test("the client knows the contract's code", () => assert.equal(CODE_HASH, VECTORS.code_hash));

const DIRECT = readJson("tests/web/vectors/direct.json");

for (const vector of [...VECTORS.tasks, ...DIRECT.tasks]) {
  const { records } = DIRECT.tasks.includes(vector) ? DIRECT : VECTORS;
  const task = await taskOf(vector);
  const { catalogue, rules, trustees } = task.terms;

  describe(`the task ${vector.name ?? vector.kind}`, () => {
    test("the wallet is asked to sign what Python asks", () => {
      const data = enrolmentData(task, wallet, sessionKey);
      assert.equal(task.terms.hash, vector.terms_hash);
      assert.deepEqual(data, vector.typed_data);
      assert.equal(hashTypedData(data), vector.enrolment_digest);
    });

    for (const round of vector.rounds) {
      const opening = () => decodeOpening(stringToBytes(round.opening), catalogue.length);

      test(`round ${round.number} gets Python's answers`, async () => {
        const { query } = await opening();
        checkQuery(query, task.terms);
        for (const [at, expected] of round.answers.entries()) {
          const record = underCatalogue(records[at], catalogue);
          assert.deepEqual(held(rules.kind, record, query.candidates), expected.held);
          const bits = answer(rules.kind, record, query).bits.slice(0, widthOf(query));
          const ones = [...bits.keys()].filter((place) => bits[place]);
          if (expected.ones) assert.deepEqual(ones, expected.ones);
          else assert.equal(ones.filter((one) => expected.held.includes(one)).length, query.cap);
        }
      });

      test(`round ${round.number} is bound as in Python`, async () => {
        const context = contextOf(task, round.number, (await opening()).digest);
        assert.equal(context, round.context);
        const head = {
          context,
          wallet,
          nonce: hexToBytes(round.nonce),
          publicShare: hexToBytes(round.public_share),
        };
        assert.equal(bytesToHex(shareInfo(head, 1)), round.second_share_info);
        assert.equal(
          reportHash(
            head,
            round.sealed.map((box: any) => hexToBytes(box)),
          ),
          round.report_hash,
        );
        const sent = { round: round.number, openingHash: round.opening_hash, reportHash: round.report_hash };
        assert.equal(acknowledgementDigest(task, wallet, sent), round.acknowledgement_digest);
      });

      test(`round ${round.number}'s reports have one size, are signed, and open for their own trustee`, async () => {
        const [{ query }, sizes, nonces] = [await opening(), new Set(), new Set()];
        for (const names of [records[0], records.at(-1)]) {
          const measurement = answer(rules.kind, underCatalogue(names, catalogue), query);
          const enrolled = { wallet, sessionKey, sessionSecret, signature: "0x1234" as const };
          const made = await makeReport(
            measurement,
            round.context,
            trustees.map((card) => card.hpke_key),
            enrolled,
          );
          const { nonce, public_share, sealed, signature } = decode(made.body) as any;
          assert.deepEqual(
            sealed.map((box: Uint8Array) => box.length),
            round.sealed_sizes,
          );
          assert.equal(await signerOf(made.hash, bytesToHex(signature)), sessionKey);
          const head = { context: round.context, wallet, nonce, publicShare: public_share };
          const open = async (at: number, holder: number) => {
            const key = await suite.DeserializePrivateKey(hexToBytes(vector.hpke_secrets[holder]), true);
            return suite.Open(key, sealed[at].slice(0, 32), sealed[at].slice(32), {
              info: shareInfo(head, at),
            });
          };
          for (const at of trustees.keys()) await open(at, at);
          await assert.rejects(open(0, 1));
          sizes.add(made.body.length);
          nonces.add(bytesToHex(nonce));
        }
        assert.deepEqual([sizes.size, nonces.size], [1, 2]);
      });
    }

    test("its patterns have Python's root and proofs", async () => {
      const { findings, root } = await decodeResult(
        stringToBytes(vector.conclusion.document),
        catalogue.length,
      );
      const tree = new PatternTree(task.terms, findings);
      assert.equal(tree.root, root);
      for (const { items, ...proof } of vector.conclusion.proofs) {
        assert.deepEqual(tree.find(patternId(rules.kind, items)), proof);
      }
      assert.equal(tree.find(patternId(rules.kind, ["stake", "捐赠 🌱"])), undefined);
    });
  });
}

const [first] = VECTORS.tasks;
const edited = (document: string, [from, to]: any) => stringToBytes(document.replace(from, to));

for (const [fault, edit] of Object.entries(bad.terms)) {
  test(`terms with ${fault} are refused`, () =>
    assert.rejects(decodeTerms(edited(first.terms, edit)), Malformed));
}

for (const [fault, edit] of Object.entries(bad.openings)) {
  test(`an opening with ${fault} is refused`, () =>
    assert.rejects(decodeOpening(edited(first.rounds[0].opening, edit), 8), Malformed));
}

const named = (name: string) => DIRECT.tasks.find((each: any) => each.name === name);

for (const [fault, [name, ...edit]] of Object.entries<any>(DIRECT.bad.terms)) {
  test(`terms with ${fault} are refused`, () =>
    assert.rejects(decodeTerms(edited(named(name).terms, edit)), Malformed));
}

for (const [fault, [name, ...edit]] of Object.entries<any>(DIRECT.bad.openings)) {
  test(`an opening with ${fault} is refused`, async () => {
    const { terms } = await taskOf(named(name));
    const opening = decodeOpening(edited(named(name).rounds[0].opening, edit), terms.catalogue.length);
    await assert.rejects(async () => checkQuery((await opening).query, terms), Malformed);
  });
}

test("terms that repeat a card are refused", () => {
  const terms = JSON.parse(first.terms);
  terms.trustees[1] = terms.trustees[0];
  return assert.rejects(decodeTerms(stringToBytes(JSON.stringify(terms))), /repeat a wallet or a key/);
});

test("a later format asks for an upgrade", () =>
  assert.rejects(decodeTerms(edited(first.terms, ['"format":2', '"format":4'])), /Upgrade/));
