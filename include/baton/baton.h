/* Baton's test controls.
 *
 * Get each function with vkGetDeviceProcAddr. No extension needs enabling. The result is null on
 * every other driver, so a test can skip:
 *
 *     PFN_vkLoseDeviceBATON loseDevice =
 *         (PFN_vkLoseDeviceBATON)vkGetDeviceProcAddr(device, "vkLoseDeviceBATON");
 *
 * Any thread may call any of them at any time, even while another thread uses the same queue.
 */
#ifndef BATON_BATON_H
#define BATON_BATON_H

#include <vulkan/vulkan_core.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Loses the device for good. When it returns, all work on the device has stopped. */
typedef void(VKAPI_PTR* PFN_vkLoseDeviceBATON)(VkDevice device);

/* Keeps the queue from starting another batch. A batch that is already running finishes.
 * Pauses do not nest. */
typedef void(VKAPI_PTR* PFN_vkPauseQueueBATON)(VkQueue queue);

/* Lets a paused queue run again. */
typedef void(VKAPI_PTR* PFN_vkResumeQueueBATON)(VkQueue queue);

/* Runs the next batch of a paused queue, and returns once its signals are visible.
 *
 * VK_SUCCESS            The batch ran.
 * VK_NOT_READY          Nothing ran: the queue is not paused, it has no batch, or its next batch
 *                       waits for a semaphore that is not signalled yet.
 * VK_ERROR_DEVICE_LOST  The device is lost. */
typedef VkResult(VKAPI_PTR* PFN_vkStepQueueBATON)(VkQueue queue);

/* Arms faults for the device's instance. `pFaults` has the syntax of BATON_FAULT, such as
 * "vkQueueSubmit:1=DEVICE_LOST", with calls counted from now. Null or empty text disarms every
 * fault.
 *
 * VK_SUCCESS                      The faults are armed.
 * VK_ERROR_INITIALIZATION_FAILED  The text is wrong, and standard error says how. Nothing is armed.
 * VK_ERROR_OUT_OF_HOST_MEMORY     Nothing is armed. */
typedef VkResult(VKAPI_PTR* PFN_vkArmFaultBATON)(VkDevice device, const char* pFaults);

/* Gets the text of the device's latest hang report. If there has been none, it describes who waits
 * for what right now, in the same form.
 *
 * With `pText` null, sets `*pSize` to the bytes needed, the terminator included. Otherwise `*pSize`
 * is the room in `pText`, and is set to the bytes written. The text is always terminated, and
 * VK_INCOMPLETE says that it was cut short. */
typedef VkResult(VKAPI_PTR* PFN_vkGetHangReportBATON)(VkDevice device, size_t* pSize, char* pText);

/* The next two act on a headless surface of the device's instance. The loader and layers hide a
 * VkSurfaceKHR from the driver, so `surfaceIndex` names it: the headless surfaces that exist are
 * numbered from 0, oldest first. If there is no such surface, the result is
 * VK_ERROR_SURFACE_LOST_KHR. */

/* Gives the surface a size, as a window has. A swapchain of any other extent is out of date from
 * then on. 0 by 0 minimises it, and 0xFFFFFFFF by 0xFFFFFFFF lets each swapchain choose again.
 *
 * VK_SUCCESS                      The surface has that size.
 * VK_ERROR_INITIALIZATION_FAILED  No window can have it, and standard error says why. */
typedef VkResult(VKAPI_PTR* PFN_vkResizeSurfaceBATON)(VkDevice device, uint32_t surfaceIndex,
                                                      VkExtent2D extent);

/* Reads the last presented frame that is past its wait semaphores, as every frame is after
 * vkQueueWaitIdle. The frame outlasts its swapchain.
 *
 * Pixels are four bytes of red, green, blue and alpha, with the top row first and no padding. Alpha
 * is 255 unless the swapchain's compositeAlpha uses it. `*pSize` is the room in `pPixels`, which
 * may be null, and is set to the bytes of the frame. `*pExtent` is set to its extent.
 *
 * VK_SUCCESS     The frame is in `pPixels`, if that is not null.
 * VK_INCOMPLETE  There is too little room, and no pixel is written.
 * VK_NOT_READY   Nothing has been presented, and the size and the extent are zero. */
typedef VkResult(VKAPI_PTR* PFN_vkReadSurfaceBATON)(VkDevice device, uint32_t surfaceIndex,
                                                    VkExtent2D* pExtent, size_t* pSize,
                                                    void* pPixels);

#ifdef __cplusplus
}
#endif

#endif
