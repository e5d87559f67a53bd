// The scripts that give each shell its completion.
import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import { writeOut } from "./terminal.ts";

/** Each script passes the words so far to `rowlens __complete`, and falls back on file names if it gets nothing. */
export const SCRIPTS: Record<string, string> = {
  bash: `_rowlens() {
  local words line=\${COMP_LINE:0:COMP_POINT} candidate
  read -a words <<< "$line"
  [[ $line == *[^\\\\]' ' ]] && words+=('')
  words=("\${words[@]//[\\"\\']/}")
  # bash replaces only what follows the last = or : of a word.
  local last=\${words[\${#words[@]}-1]}
  local kept=\${last%"\${last##*[=:]}"}
  COMPREPLY=()
  while IFS= read -r candidate; do
    [[ $candidate == *= ]] && compopt -o nospace 2>/dev/null
    printf -v candidate %q "\${candidate#"$kept"}"
    COMPREPLY+=("\${candidate//\\\\,/,}")
  done < <("\${words[0]}" __complete "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _rowlens rowlens
`,
  zsh: `#compdef rowlens
_rowlens() {
  local -a candidates
  candidates=(\${(f)"$(\${words[1]} __complete "\${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  (( $#candidates )) || { _files; return }
  compadd -S '' -- \${(M)candidates:#*=}
  compadd -- \${candidates:#*=}
}
if [[ $funcstack[1] == _rowlens ]]; then _rowlens "$@"; else compdef _rowlens rowlens; fi
`,
  fish: `function __rowlens_complete
  set -l words (commandline -opc)
  set -l current (commandline -ct)
  set -l candidates (command $words[1] __complete $words[2..] "$current" 2>/dev/null)
  if set -q candidates[1]
    printf '%s\\n' $candidates
  else
    __fish_complete_path "$current"
  end
end
complete -c rowlens -f -a '(__rowlens_complete)'
`,
};

export async function printScript(shell: string): Promise<number> {
  if (!Object.hasOwn(SCRIPTS, shell)) {
    throw new RowlensError("usage", `there is no script for ${quoted(shell)}`, suggest(shell, Object.keys(SCRIPTS)));
  }
  await writeOut(SCRIPTS[shell]!);
  return 0;
}
