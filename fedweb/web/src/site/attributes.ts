/** The elements' attributes, for any framework's JSX. */

interface SharedAttributes {
  server: string;
  contract: string;
  /** Wallets that must each be a trustee's, with spaces between them. */
  trust?: string;
  "max-epsilon"?: number | string;
  "max-delta"?: number | string;
}

export interface SiteAttributes extends SharedAttributes {
  rpc: string;
  chain?: number | string;
  analyst: string;
}

export interface JoinAttributes extends SharedAttributes {
  task: number | string;
  rpc?: string;
  chain?: number | string;
  "chain-name"?: string;
  "chain-currency"?: string;
  results?: string;
}
