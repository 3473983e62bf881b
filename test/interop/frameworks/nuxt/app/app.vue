<script setup>
const heading = useState(() => `Rendered on ${process.env.BUNDLE_NAME}`);
</script>

<template>
  <h1>{{ heading }}</h1>
</template>
