// The few lines of WebGPU that every scene needs.

export const SIZE = 256;

export function makeBuffer(device, data, usage) {
  const buffer = device.createBuffer({
    size: data.byteLength,
    usage: usage | GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC,
  });
  device.queue.writeBuffer(buffer, 0, data);
  return buffer;
}

export function makeTarget(device, format, more = {}) {
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
  const copyable = more.sampleCount || format.startsWith('depth') ? 0 : GPUTextureUsage.COPY_SRC;
  return device.createTexture({ size: [SIZE, SIZE], format, usage: usage | copyable, ...more });
}

export function cleared(texture, more = {}) {
  const clearValue = [0.1, 0.2, 0.3, 1];
  return { view: texture.createView(), loadOp: 'clear', storeOp: 'store', clearValue, ...more };
}

export function clearedDepth(texture, more = {}) {
  const operations = { depthLoadOp: 'clear', depthStoreOp: 'store', depthClearValue: 1 };
  return { view: texture.createView(), ...operations, ...more };
}

// The shader has one entry point for each stage. Without targets there is no fragment stage.
export function makePipeline(device, code, { buffers = [], targets, ...state }) {
  const module = device.createShaderModule({ code });
  const fragment = targets && { module, targets };
  return device.createRenderPipeline({ layout: 'auto', vertex: { module, buffers }, fragment, ...state });
}

export function makeKernel(device, code) {
  const module = device.createShaderModule({ code });
  return device.createComputePipeline({ layout: 'auto', compute: { module } });
}

// Sets the pipeline, with the resources at bindings 0, 1 and so on.
export function use(device, pass, pipeline, ...resources) {
  pass.setPipeline(pipeline);
  if (resources.length > 0) {
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  }
}

// Submits the encoder, and gives the bytes of a buffer or of a texture with four to a texel.
export async function finish(device, encoder, source) {
  const size = source.size ?? 4 * source.width * source.height;
  const buffer = device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });

  if (source.size) {
    encoder.copyBufferToBuffer(source, 0, buffer, 0, size);
  } else {
    encoder.copyTextureToBuffer({ texture: source }, { buffer, bytesPerRow: 4 * source.width },
      [source.width, source.height]);
  }
  device.queue.submit([encoder.finish()]);

  await buffer.mapAsync(GPUMapMode.READ);
  return new Uint8Array(buffer.getMappedRange().slice(0));
}

export const FULL_SCREEN = `
  @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
  }`;

// A chequered texture that a kernel paints, and whose levels render passes make.
function makeChequers(device, encoder) {
  const texture = device.createTexture({
    size: [128, 128],
    format: 'rgba8unorm',
    mipLevelCount: 8,
    usage: GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING,
  });
  const level = (baseMipLevel) => texture.createView({ baseMipLevel, mipLevelCount: 1 });

  const painting = encoder.beginComputePass();
  use(device, painting, makeKernel(device, `
    @group(0) @binding(0) var image: texture_storage_2d<rgba8unorm, write>;
    @compute @workgroup_size(8, 8) fn paint(@builtin(global_invocation_id) id: vec3u) {
      let dark = f32(((id.x ^ id.y) >> 4) & 1);
      textureStore(image, id.xy, vec4f(vec3f(vec2f(id.xy) / 256 + 0.5, 0.9) * (1 - 0.5 * dark), 1));
    }`), level(0));
  painting.dispatchWorkgroups(16, 16);
  painting.end();

  const halving = makePipeline(device, FULL_SCREEN + `
    @group(0) @binding(0) var larger: texture_2d<f32>;
    @group(0) @binding(1) var linear: sampler;
    @fragment fn halve(@builtin(position) at: vec4f) -> @location(0) vec4f {
      return textureSample(larger, linear, 2 * at.xy / vec2f(textureDimensions(larger)));
    }`, { targets: [{ format: 'rgba8unorm' }] });
  for (let i = 1; i < 8; ++i) {
    const pass = encoder.beginRenderPass({ colorAttachments: [cleared(texture, { view: level(i) })] });
    use(device, pass, halving, level(i - 1), trilinear(device));
    pass.draw(3);
    pass.end();
  }
  return texture;
}

export function trilinear(device) {
  const filters = { magFilter: 'linear', minFilter: 'linear', mipmapFilter: 'linear' };
  return device.createSampler({ ...filters, addressModeU: 'repeat', addressModeV: 'repeat' });
}

// A field of turned cubes on a wide slab, as indexed instances.
export class Cubes {
  static BUFFERS = [
    {
      arrayStride: 12,
      attributes: [
        { shaderLocation: 0, offset: 0, format: 'snorm8x4' },
        { shaderLocation: 1, offset: 4, format: 'snorm8x4' },
        { shaderLocation: 2, offset: 8, format: 'unorm16x2' },
      ],
    },
    { arrayStride: 16, stepMode: 'instance', attributes: [{ shaderLocation: 3, offset: 0, format: 'float32x4' }] },
  ];

  static SHADER = `
    struct Corner {
      @location(0) position: vec4f, @location(1) normal: vec4f, @location(2) uv: vec2f,
      @location(3) place: vec4f,
    }
    struct Surface {
      @builtin(position) clip: vec4f,
      @location(0) world: vec3f, @location(1) normal: vec3f, @location(2) uv: vec2f,
    }
    const SUN = vec3f(0.48, 0.8, 0.36);

    fn surfaceOf(corner: Corner) -> Surface {
      let angle = corner.place.x + 2 * corner.place.z;
      let turn = mat3x3f(cos(angle), 0, sin(angle), 0, 1, 0, -sin(angle), 0, cos(angle));
      let world = turn * corner.position.xyz * corner.place.w + corner.place.xyz;
      let seen = vec3f(world.x, 0.8 * world.y - 0.6 * world.z, 9 - 0.6 * world.y - 0.8 * world.z);
      return Surface(vec4f(seen.xy * 1.6, seen.z - 1, seen.z), world, turn * corner.normal.xyz,
                     corner.uv * corner.place.w);
    }`;

  static PLAIN_SHADER = Cubes.SHADER + '@vertex fn place(corner: Corner) -> Surface { return surfaceOf(corner); }';

  static STATE = {
    buffers: Cubes.BUFFERS,
    primitive: { cullMode: 'back' },
    depthStencil: { format: 'depth32float', depthWriteEnabled: true, depthCompare: 'less' },
  };

  constructor(device) {
    const corners = new Int8Array(24 * 12);
    const indices = [];
    for (let face = 0; face < 6; ++face) {
      const [axis, side] = [face % 3, face < 3 ? 127 : -127];
      for (let i = 0; i < 4; ++i) {
        const corner = corners.subarray(12 * (4 * face + i));
        corner[axis] = corner[4 + axis] = side;
        corner[(axis + 1) % 3] = i & 1 ? side : -side;
        corner[(axis + 2) % 3] = i & 2 ? 127 : -127;
        corner.fill(-(i & 1), 8, 10).fill(-(i >> 1), 10, 12);
      }
      indices.push(...[0, 1, 2, 2, 1, 3].map((i) => 4 * face + i));
    }

    const places = [0, -12.5, 0, 12];
    for (let i = 0; i < 25; ++i) {
      places.push(1.7 * (i % 5 - 2), 0.3 * (i % 3), 1.7 * (Math.floor(i / 5) - 2), 0.5);
    }
    this.corners = makeBuffer(device, corners, GPUBufferUsage.VERTEX);
    this.places = makeBuffer(device, new Float32Array(places), GPUBufferUsage.VERTEX);
    this.indices = makeBuffer(device, new Uint16Array(indices), GPUBufferUsage.INDEX);
  }

  draw(pass) {
    pass.setVertexBuffer(0, this.corners);
    pass.setVertexBuffer(1, this.places);
    pass.setIndexBuffer(this.indices, 'uint16');
    pass.drawIndexed(36, 26);
  }
}

// Instancing, depth, a texture with levels, multisampling, and a render bundle.
export class TexturedCubes {
  // The texture is painted by `encoder`.
  constructor(device, encoder, side) {
    const [format, size] = ['rgba8unorm', [side, side]];
    const bundle = device.createRenderBundleEncoder({
      colorFormats: [format], depthStencilFormat: 'depth32float', sampleCount: 4,
    });

    use(device, bundle, makePipeline(device, Cubes.PLAIN_SHADER + `
      @group(0) @binding(0) var chequers: texture_2d<f32>;
      @group(0) @binding(1) var linear: sampler;
      @fragment fn shade(at: Surface) -> @location(0) vec4f {
        let light = 0.3 + 0.7 * max(dot(at.normal, SUN), 0);
        return vec4f(textureSample(chequers, linear, at.uv).rgb * light, 1);
      }`, { ...Cubes.STATE, targets: [{ format }], multisample: { count: 4 } }),
    makeChequers(device, encoder).createView(), trilinear(device));
    new Cubes(device).draw(bundle);

    this.bundle = bundle.finish();
    this.picture = makeTarget(device, format, { size });
    this.pass = {
      colorAttachments: [cleared(makeTarget(device, format, { size, sampleCount: 4 }),
        { resolveTarget: this.picture.createView(), storeOp: 'discard' })],
      depthStencilAttachment: clearedDepth(makeTarget(device, 'depth32float', { size, sampleCount: 4 })),
    };
  }

  draw(encoder) {
    const pass = encoder.beginRenderPass(this.pass);
    pass.executeBundles([this.bundle]);
    pass.end();
  }
}
