/** The example dApp's own script. It needs only the recorder, beside the tag in its page. */

import type * as Client from "../src/index.js";
import { offerReward } from "./reward.js";
import { offerThrowawayWallet } from "./throwaway.js";

declare const FedWeb: typeof Client;

const STEPS_SHOWN = 12;

const element = document.querySelector("fedweb-join") as HTMLElement;
const rpc = element.getAttribute("rpc") ?? "";
const journey = document.querySelector("#journey") as HTMLElement;
const clear = document.querySelector("#clear") as HTMLButtonElement;

async function showJourney(): Promise<void> {
  const steps = await FedWeb.recorder.read();
  const shown = steps.length > STEPS_SHOWN ? ["…", ...steps.slice(-STEPS_SHOWN)] : steps;
  journey.textContent = steps.length ? `So far: ${shown.join(" › ")}` : "You have used nothing yet.";
  clear.hidden = !steps.length;
}

for (const feature of document.querySelectorAll<HTMLButtonElement>(".features button")) {
  feature.onclick = () => FedWeb.recorder.add(feature.value).then(showJourney);
}
clear.onclick = () => FedWeb.recorder.clear().then(showJourney);

element.addEventListener("fedweb-receipt", (event) =>
  offerReward(document.querySelector("#reward") as HTMLElement, rpc, (event as CustomEvent).detail),
);

element.addEventListener("fedweb-erase", showJourney);

void showJourney();
void offerThrowawayWallet(rpc);
