const KiB = 1024;

/** The limits that callers meet. docs/api.md lists them. */
export const limits = {
  bodyBytes: 1024 * KiB,
  jsonDepth: 32,
  allowlistEntries: 10_000,
  keysPerOwner: 500,
  keyDays: 3650,
  rangesPerKey: 50,
  preferences: 1000,
  preferenceBytes: 32 * KiB,
  preferenceBytesInAll: 2048 * KiB,
  channels: 200,
  rules: 1000,
  filterBytes: 8 * KiB,
  slackWorkspaces: 20,
  openInvitations: 1000,
  signInsPerUser: 100,
  passkeysPerUser: 20,
  passwordMin: 12,
  passwordMax: 1024,
  eventDataBytes: 64 * KiB,
  wrongGuesses: 10,
  wrongGuessesOfOneKind: 50,
  wrongGuessMinutes: 15,
} as const;
