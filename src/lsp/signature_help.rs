//! Which argument of a call is being typed.

use gen_lsp_types::{self as lsp, Position};

use super::cursor::Cursor;
use super::scope::Scope;
use super::signature::Argument;
use super::workspace::{Document, Workspace};

pub fn help(workspace: &Workspace, document: &Document, position: Position) -> Option<lsp::SignatureHelp> {
    let offset = workspace.client.columns.offset_in_buffer(&document.text, position);
    let cursor = Cursor::new(&document.text, offset)?;
    let call = cursor.call()?;
    let signature = Scope::new(workspace, document, &cursor).signature(&call)?;
    let named = call.given.last().copied().flatten();
    let active = match (named, signature.arguments.last()) {
        (Some(name), _) => signature.arguments.iter().position(|argument| argument.name == name),
        (None, Some(last)) if last.name.ends_with('…') => Some(signature.arguments.len() - 1),
        (None, _) => Some(call.given.len() - 1),
    };
    let documentation =
        |doc: &Option<String>| doc.as_deref().map(|doc| workspace.client.signature_markup.documentation(doc));
    let parameter = |argument: &Argument| lsp::ParameterInformation {
        label: lsp::ParameterInformationLabel::String(argument.written.clone()),
        documentation: documentation(&argument.doc),
    };
    let information = lsp::SignatureInformation {
        label: signature.line(),
        documentation: documentation(&signature.doc),
        parameters: Some(signature.arguments.iter().map(parameter).collect()),
        active_parameter: None,
    };
    let active_parameter = Some(lsp::ActiveParameter::Int(active.unwrap_or(signature.arguments.len()) as u32));
    Some(lsp::SignatureHelp { signatures: vec![information], active_signature: Some(0), active_parameter })
}
