// The schema of a profile file. A model is merged from layers, so each layer may leave things out or remove them with null.

/** Lists replace each other whole, so their items keep what they require. */
function asLayer({ properties, additionalProperties, ...schema }) {
  const removable = (part) => ({ anyOf: [asLayer(part), { type: 'null' }] });
  const entries = Object.entries(properties ?? {}).map(([key, part]) => [key, removable(part)]);
  return {
    ...schema,
    required: undefined,
    default: undefined,
    ...(properties && { properties: Object.fromEntries(entries) }),
    ...(additionalProperties !== undefined && {
      additionalProperties: additionalProperties && removable(additionalProperties),
    }),
  };
}

export function profileSchema({ $schema, ...model }) {
  const { properties } = asLayer(model);
  const layerWith = (more) => ({
    type: 'object',
    properties: {
      ...Object.fromEntries(Object.keys(properties).map((key) => [key, { $ref: `#/$defs/${key}` }])),
      ...more,
    },
    additionalProperties: false,
  });
  const named = (description, layer) => ({ description, type: 'object', additionalProperties: layer });
  return {
    $schema,
    title: 'A tiltbench profile',
    ...layerWith({
      extends: { description: 'A built-in model whose values this file changes.', type: 'string' },
      variants: named('Sets of values that several models of this file share.', layerWith()),
      models: named(
        'The models of a family, by their ids.',
        layerWith({ use: { type: 'array', items: { type: 'string' } } }),
      ),
    }),
    required: ['format'],
    anyOf: [{ required: model.required }, { required: ['extends'] }, { required: ['models'] }],
    $defs: properties,
  };
}
