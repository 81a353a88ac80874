const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const settings = vscode.workspace.getConfiguration("tabulam");
  const [command, ...args] = settings.get("command");
  const documentSelector = ["tabulam", "tml"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  if (settings.get("ocaml")) documentSelector.push({ pattern: "**/*.ml", scheme: "file" });
  client = new LanguageClient("tabulam", { command, args }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
