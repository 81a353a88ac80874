const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const [command, ...args] = vscode.workspace.getConfiguration("tabulam").get("command");
  const documentSelector = [{ language: "tabulam", scheme: "file" }, { language: "tabulam", scheme: "untitled" }];
  client = new LanguageClient("tabulam", { command, args }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
