import { API, csrfToken } from "./api.js";

SwaggerUIBundle({
  url: `${API}schema/`,
  dom_id: "#docs",
  validatorUrl: null,
  requestInterceptor: (request) => {
    request.headers["X-CSRFToken"] = csrfToken();
    return request;
  },
});
