// Finds the program to run. The server starts in the workspace's folder, where Windows looks for a bare name first,
// so a folder that was merely opened could otherwise bring its own `soqnc`.

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, isAbsolute, join, resolve } from "node:path";

/** The full path of the program, if there is one. A relative path starts from `folder`; a bare name never does. */
export function locate(configured: string, folder: string | undefined): string | undefined {
  const written = configured.replace(/^~(?=[\\/])/, homedir);
  let candidates: string[];
  if (isAbsolute(written)) {
    candidates = [written];
  } else if (basename(written) !== written) {
    candidates = folder === undefined ? [] : [resolve(folder, written)];
  } else {
    // An empty or relative entry of the PATH would lead back to the workspace.
    const entries = (process.env.PATH ?? "").split(delimiter).map((entry) => entry.replace(/^"(.*)"$/, "$1"));
    candidates = entries.filter((entry) => isAbsolute(entry)).map((entry) => join(entry, written));
  }
  const endings = process.platform === "win32" ? [".exe", ""] : [""];
  return candidates.flatMap((candidate) => endings.map((ending) => candidate + ending)).find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
