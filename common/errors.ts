/** A problem that the user can put right. Its message says where, what, and what to do; no stack is shown. */
export class UserError extends Error {
  override readonly name: string = "UserError";
  readonly exitStatus: number;

  constructor(message: string, exitStatus = 1) {
    super(message);
    this.exitStatus = exitStatus;
  }
}

/** The command line itself is wrong. */
export class UsageError extends UserError {
  override readonly name: string = "UsageError";

  constructor(message: string) {
    super(message, 2);
  }
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === "ENOSPC" || errorCode(error) === "EDQUOT";
}

const FILE_FAULTS: Record<string, string> = {
  ENOSPC: "the disk is full. Free some space and try again",
  EDQUOT: "your disk quota is used up. Free some space and try again",
  EROFS: "the folder is read-only. Work in a copy that you can write to",
  EACCES: "permission is denied. Check who owns it and whether it is read-only",
  EPERM: "the operation is not permitted. Check who owns it and whether it is read-only",
  ENOENT: "there is no such file or folder. Check the spelling, and the letter case",
  EISDIR: "it is a folder, where a file is needed",
  ENOTDIR: "part of that path is a file, where a folder is needed",
  EEXIST: "something of that name is in the way. Move or delete it",
  ENAMETOOLONG: "the name is too long for this file system. Shorten it",
  EMFILE: "too many files are open. Raise the limit with `ulimit -n`",
};

/** Plain words for an error that the user can act on, or undefined for a fault of ours. */
export function explainError(error: unknown): string | undefined {
  if (error instanceof UserError) return error.message;
  const { path, dest, syscall } = (error ?? {}) as { path?: string; dest?: string; syscall?: string };
  const code = errorCode(error) ?? "";
  const fault =
    FILE_FAULTS[code] ?? (syscall && `the system's ${syscall} failed with ${code}. Check the disk`);
  if (!fault) return undefined;
  return `cannot use ${dest ?? path ?? "a file"}: ${fault}.`;
}
