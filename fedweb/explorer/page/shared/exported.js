// Answers the page's questions from the files of an export, as its server would.
// They are scripts, for that is all that a browser lets a page read from the disk.

// Null on a page that a server answers.
export const DATA = document.querySelector('meta[name="fedweb-data"]')?.content ?? null;

const answers = new Map();
const ownFile = { createScriptURL: (name) => `${DATA}/${name.replace(/[^a-z0-9/]/g, "")}.js` };
const policy = (DATA && window.trustedTypes?.createPolicy("fedweb-data", ownFile)) || ownFile;

// Each file calls this.
if (DATA) window.fedwebData = (name, content) => answers.set(name, content);

export async function answer(name) {
  if (!answers.has(name)) {
    const script = document.createElement("script");
    script.src = policy.createScriptURL(name);
    await new Promise((done) => {
      script.onload = script.onerror = done;
      document.head.append(script);
    });
    script.remove();
  }
  if (!answers.has(name)) throw new Error(`This copy has no readable ${DATA}/${name}.js.`);
  return answers.get(name);
}
