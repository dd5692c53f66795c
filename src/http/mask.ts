/** What stands in for a stored secret in an answer. Sent back, it keeps that secret. */
export const MASK: string = "••••";
