SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  displayOperationId: true,
  // The default sends the spec's address to a validator on the internet.
  validatorUrl: null,
});
