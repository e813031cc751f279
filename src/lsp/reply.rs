//! The outcome of a request, and its way to and from JSON.

use std::panic::{AssertUnwindSafe, catch_unwind};

use gen_lsp_types::Uri;
use lsp_server::{ErrorCode, RequestId, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::transport::send;

pub type Failure = (ErrorCode, String);
pub type Answer = Result<Value, Failure>;

pub fn reply(id: RequestId, answer: Answer) {
    send(match answer {
        Ok(result) => Response { id, response_result: Ok(result) },
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

pub fn cancelled() -> Answer {
    Err((ErrorCode::RequestCanceled, "the request was cancelled".into()))
}

/// A fault in one answer should not cost the user the rest of the session.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err((ErrorCode::InternalError, "soqnc failed on this request; its log says where".into())))
}

pub fn parsed<T: DeserializeOwned>(value: Value) -> Result<T, Failure> {
    serde_json::from_value(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

pub fn uri_in(params: &Value) -> Result<Uri, Failure> {
    parsed(params["textDocument"]["uri"].clone())
}

pub fn json(result: impl Serialize) -> Answer {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}
