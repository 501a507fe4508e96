//! The REST interface. The OpenAPI document is made from the same handlers as the router.

mod admin;
mod archives;
mod auth;
mod bodies;
mod collections;
mod documents;
mod health;
mod input;
mod labels;
mod openapi;
mod search;
mod trash;
mod upload;

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use baeks_api::Code;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::set_header::SetResponseHeaderLayer;
use tracing::Instrument;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use utoipa_swagger_ui::{Config, SwaggerUi};

use crate::app::App;
use crate::error::Refusal;

type State = axum::extract::State<Arc<App>>;

pub(crate) fn router(app: Arc<App>) -> Router {
    let (router, api) = OpenApiRouter::with_openapi(openapi::front_matter())
        .routes(routes!(admin::create_collection, admin::list_collections))
        .routes(routes!(collections::describe_collection, admin::delete_collection))
        .routes(routes!(admin::set_quota))
        .routes(routes!(admin::verify))
        .routes(routes!(admin::move_bodies))
        .routes(routes!(admin::change_admin_token))
        .routes(routes!(collections::get_params))
        .routes(routes!(collections::list_members, collections::add_member))
        .routes(routes!(collections::put_roster))
        .routes(routes!(collections::rekey, collections::get_rekey_notice))
        .routes(routes!(upload::put_document, documents::get_document, documents::delete_document))
        .routes(routes!(documents::list_documents, upload::put_documents))
        .routes(routes!(documents::used_ids))
        .routes(routes!(upload::reindex))
        .routes(routes!(archives::list_keys))
        .routes(routes!(archives::pause))
        .routes(routes!(documents::list_marks))
        .routes(routes!(documents::list_changes))
        .routes(routes!(labels::get_log, labels::add_batch, labels::drop_logs))
        .routes(routes!(trash::put_retention))
        .routes(routes!(trash::list_trash))
        .routes(routes!(trash::get_trashed, trash::restore))
        .routes(routes!(trash::erase, trash::get_erased))
        .routes(routes!(bodies::upload_body))
        .routes(routes!(bodies::download_body))
        .routes(routes!(search::search))
        .routes(routes!(search::probe))
        .routes(routes!(health::healthz))
        .routes(routes!(health::readyz))
        .routes(routes!(health::metrics))
        .split_for_parts();
    // By default the page would send this server's address to an online validator.
    let docs = SwaggerUi::new("/docs")
        .url("/openapi.json", openapi::with_problems(api))
        .config(Config::default().validator_url("none"));
    let always =
        |name, value| SetResponseHeaderLayer::if_not_present(name, HeaderValue::from_static(value));
    router
        .merge(docs)
        .fallback(async || Refusal::new(Code::NotFound, "no such route; /docs lists them"))
        .method_not_allowed_fallback(async || {
            Refusal::new(Code::MethodNotAllowed, "the route has no such method; /docs lists them")
        })
        .layer(CatchPanicLayer::custom(|_| Refusal::internal("a handler panicked").into_response()))
        .layer(always(header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .layer(always(header::CACHE_CONTROL, "no-store"))
        .layer(middleware::from_fn(observe))
        .with_state(app)
}

/// Logs and times a request by its route's pattern, never by anything that the caller wrote.
async fn observe(request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>();
    let route = route.map_or("other", MatchedPath::as_str).to_owned();
    let known = [Method::GET, Method::HEAD, Method::POST, Method::PUT, Method::DELETE];
    let method = known.iter().find(|known| *known == request.method());
    let method = method.map_or("other", Method::as_str).to_owned();
    let request_id = hex::encode(rand::random::<[u8; 8]>());
    let span = tracing::info_span!("request", request_id, method, route);

    let started = Instant::now();
    let mut response = next.run(request).instrument(span.clone()).await;
    let (seconds, status) = (started.elapsed().as_secs_f64(), response.status().as_u16());
    if route.starts_with("/v1") || status >= 400 {
        tracing::info!(parent: &span, status, seconds, "answered");
    }
    let labels = [("route", route), ("method", method), ("status", status.to_string())];
    metrics::histogram!("baeks_request_seconds", &labels).record(seconds);
    let request_id = HeaderValue::try_from(request_id).expect("hex is a valid header");
    response.headers_mut().insert("x-request-id", request_id);
    response
}

fn created_or_ok(is_new: bool) -> StatusCode {
    if is_new { StatusCode::CREATED } else { StatusCode::OK }
}
