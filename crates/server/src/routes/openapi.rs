//! The parts of the OpenAPI document that all routes share.

use baeks_api::{Order, Problem, SearchLine};
use utoipa::OpenApi as _;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "baeks",
        description = "Searches encrypted keywords without learning keyword, sender or receiver."
    ),
    components(schemas(Order, Problem, SearchLine))
)]
struct FrontMatter;

/// Raw bytes.
#[derive(utoipa::ToSchema)]
#[schema(value_type = String, format = Binary)]
pub(super) struct Bytes(());

pub(super) fn front_matter() -> OpenApi {
    let mut api = FrontMatter::openapi();
    for name in ["admin", "owner", "member"] {
        let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
        api.components.get_or_insert_default().add_security_scheme(name, bearer);
    }
    api
}

/// Adds the refusals that follow from having a token or a body, and gives every refusal its content.
pub(super) fn with_problems(mut api: OpenApi) -> OpenApi {
    let items = api.paths.paths.values_mut();
    let operations =
        items.flat_map(|item| [&mut item.get, &mut item.post, &mut item.put, &mut item.delete]);
    for operation in operations.flatten() {
        let mut implied = Vec::new();
        if operation.security.is_some() {
            implied.extend([
                ("400", "The request cannot be parsed"),
                ("401", "The token is missing or wrong"),
                ("404", "No such collection or document"),
                ("500", "Something stored is damaged, or the server failed"),
                ("503", "The database is unavailable; see Retry-After"),
                ("507", "The server's disk is full"),
            ]);
        }
        if operation.request_body.is_some() {
            implied.extend([
                ("408", "The request came too slowly"),
                ("413", "A size limit or the quota would be passed"),
                ("422", "A value is not acceptable; the detail names it"),
            ]);
        }
        let responses = &mut operation.responses.responses;
        for (status, description) in implied {
            let response = ResponseBuilder::new().description(description).build();
            responses.entry(status.into()).or_insert(response.into());
        }
        for (_, response) in responses.iter_mut().filter(|(status, _)| status.as_str() >= "400") {
            if let utoipa::openapi::RefOr::T(response) = response {
                let problem = Content::new(Some(Ref::from_schema_name("Problem")));
                response.content.insert("application/problem+json".into(), problem.into());
            }
        }
    }
    api
}
