/** On top of the card's own style. A page's rules for `fedweb-site` override those for `:host`. */
export const SITE_STYLE = `
:host { position: fixed; z-index: 1000; inset: auto auto 1em 1em; max-width: min(27em, 100vw - 2em); }
section { max-height: calc(100dvh - 2em); overflow-y: auto; gap: 1em; box-shadow: 0 0.5em 2em #0003; }
.eyebrow { display: none; }
strong { display: block; }
dl { grid-template-columns: minmax(0, 1fr); gap: 0.2em; }
dd + dt { margin-top: 0.6em; }
.actions { grid-template-columns: 1fr 1fr; position: sticky; bottom: 0; background: var(--card); box-shadow: 0 0.7em 0 1.2em var(--card); }
.actions :nth-child(n + 3) { grid-column: 1 / -1; }
.actions .secondary { padding-inline: 0.5em; border-color: var(--accent); color: var(--accent); }
.small { min-height: 2.75em; padding: 0 0.9em; border-radius: 2em; background: var(--card); color: light-dark(#171c2b, #e8ebf3); font-size: 0.85em; font-weight: 500; }
:host([state="agreed"]) .small svg { color: var(--good); }
:host([state="sign"]) .small svg { color: var(--warn); }
`;
